package io.sketchd.server.cli;

import io.sketchd.server.cli.ShardView.Answer;
import io.sketchd.server.cluster.Move;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;

/**
 * Has a cluster's leaders carry out a plan. They finish or undo each move by themselves, so this
 * keeps no state that an interruption could lose, and believes only what they then own.
 */
final class Mover {
  static final int ATTEMPTS = 5;

  private static final Duration RETRY_STEP = Duration.ofMillis(250);
  private static final long WATCH_MILLIS = 500;
  private static final int MOST_RANGES_SHOWN = 3;

  private final Consumer<String> out;
  private Survey survey;

  Mover(Survey survey, Consumer<String> out) {
    this.survey = survey;
    this.out = out;
  }

  /** The shards and their data, at a time when no slot was on its way. */
  record Stock(List<Holding> shards, SlotUsage usage) {}

  /** Waits until every shard has a leader and is at rest, and asks what it holds. */
  Stock takeStock() throws IOException {
    Patience patience = new Patience(out);
    while (true) {
      for (ShardView view : survey.shards()) {
        requireNotLost(view);
      }
      ShardView unready =
          survey.shards().stream().filter(view -> !isReady(view)).findFirst().orElse(null);
      if (unready != null) {
        waitFor(unready, patience);
      } else if (!survey.unowned().isEmpty()) {
        // The shards are asked at slightly different times, so a move can pass between them.
        patience.waitFor(
            "an owner of slots " + Figures.ranges(survey.unowned(), MOST_RANGES_SHOWN));
      } else {
        try {
          return askForStock();
        } catch (Remote.Forbidden e) {
          throw e;
        } catch (IOException e) {
          patience.waitFor("the sizes of the slots (" + e.getMessage() + ")");
        }
      }
      survey = survey.again();
    }
  }

  /** Moves one portion after another, and prints a line for each. */
  void carryOut(Plan plan) throws IOException {
    SlotSet all = plan.movedSlots();
    SlotSet moved = SlotSet.NONE;
    for (Transfer portion : plan.portions()) {
      move(portion);
      moved = moved.plus(portion.slots());
      out.accept(
          "Moved %d of %s, %s of %s"
              .formatted(
                  moved.size(),
                  Figures.count(all.size(), "slot"),
                  Figures.size(plan.usage().bytes(moved)),
                  Figures.size(plan.usage().bytes(all))));
    }
  }

  /** Takes a shard without slots out of the cluster, and waits until no leader lists it. */
  void retire(String shardId) throws IOException {
    String failure = "";
    for (int attempt = 0; !survey.shard(shardId).claim().isRetired(); attempt++) {
      Answer leader = awaitRest(shardId);
      if (ownOf(leader).claim().isRetired()) {
        break;
      }
      if (attempt == ATTEMPTS) {
        throw new IOException("the shard is still in the cluster: " + failure);
      }
      Patience.pause(RETRY_STEP.multipliedBy(attempt));
      try {
        leader.remote().changeShard("RETIRE");
      } catch (Remote.Forbidden e) {
        throw e;
      } catch (IOException e) {
        failure = String.valueOf(e.getMessage());
      }
    }
    Patience patience = new Patience(out);
    while (true) {
      survey = survey.again();
      ShardView unaware =
          survey.shards().stream()
              .filter(view -> !hasForgotten(view, shardId))
              .findFirst()
              .orElse(null);
      if (unaware == null) {
        return;
      }
      patience.waitFor("the shard of " + unaware.name() + " to learn that the shard has left");
    }
  }

  /** Returns a shard's leader, once it has one and is at rest. */
  Answer awaitRest(String shardId) throws IOException {
    Patience patience = new Patience(out);
    while (true) {
      ShardView view = survey.ask(shardId);
      requireNotLost(view);
      if (isReady(view)) {
        return Objects.requireNonNull(view.leader());
      }
      waitFor(view, patience);
    }
  }

  private Stock askForStock() throws IOException {
    List<Holding> shards = new ArrayList<>();
    SlotUsage usage = new SlotUsage();
    for (ShardView view : survey.shards()) {
      Answer leader = Objects.requireNonNull(view.leader());
      SlotSet slots = survey.slotsOf(view);
      shards.add(new Holding(view.shard().id(), view.name(), slots, leader.status().maxMemory()));
      usage.addReply(leader.remote().usage(), slots);
    }
    return new Stock(shards, usage);
  }

  private void move(Transfer portion) throws IOException {
    String slots = "slots " + Figures.ranges(portion.slots(), MOST_RANGES_SHOWN);
    String failure = "";
    for (int attempt = 0; ; attempt++) {
      // The source decides, so it is asked first: once it rests, the target only has to follow.
      Answer source = awaitRest(portion.from().id());
      Answer target = awaitRest(portion.to().id());
      SlotSet missing = portion.slots().minus(ownOf(target).slots());
      if (missing.isEmpty()) {
        return;
      }
      if (!ownOf(source).slots().containsAll(missing)) {
        throw new IOException(
            slots + " have been moved by somebody else; run this again for a new plan");
      }
      if (attempt == ATTEMPTS) {
        throw new IOException(
            "%s stay with the shard of %s, after %d attempts: %s. What has moved before stays moved"
                .formatted(slots, source.name(), ATTEMPTS, failure));
      }
      if (attempt > 0) {
        out.accept("Trying %s again: %s".formatted(slots, failure));
        Patience.pause(RETRY_STEP.multipliedBy(attempt));
      }
      failure = send(source, missing, portion.to().id());
    }
  }

  /** Asks for a move, and watches it. Returns why it may not have been made. */
  private String send(Answer source, SlotSet slots, String target) throws IOException {
    FutureTask<String> request =
        new FutureTask<>(
            () -> {
              source.remote().move(slots, target);
              return "the target does not own them";
            });
    Survey.inBackground(request);
    Patience patience = new Patience(out);
    while (true) {
      try {
        return request.get(WATCH_MILLIS, TimeUnit.MILLISECONDS);
      } catch (ExecutionException e) {
        if (e.getCause() instanceof Remote.Forbidden forbidden) {
          throw forbidden;
        }
        return String.valueOf(Objects.requireNonNullElse(e.getCause(), e).getMessage());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new InterruptedIOException("interrupted");
      } catch (TimeoutException underWay) {
        // A leader that hangs would never answer, though its successor has long undone the move.
        ShardView view = survey.ask(source.status().shardId());
        Answer leader = view.leader();
        if (leader != null && leader.group().term() != source.group().term()) {
          return "the shard of " + leader.name() + " has had an election";
        }
        waitFor(view, patience);
      }
    }
  }

  private static void waitFor(ShardView view, Patience patience) throws IOException {
    Answer leader = view.leader();
    if (leader == null) {
      patience.waitFor(
          "a leader of the shard of "
              + view.name()
              + (view.obstacle().isEmpty() ? "" : " (" + view.obstacle() + ")"),
          "no leader of " + view.shard().id());
      return;
    }
    Move move = leader.status().move();
    String awaited =
        move == null
            ? "the shard of %s to clear up after a move".formatted(view.name())
            : "the move of slots %s %s the shard of %s: %s"
                .formatted(
                    Figures.ranges(move.slots(), MOST_RANGES_SHOWN),
                    move.step().isOfSource() ? "from" : "to",
                    view.name(),
                    move.step().isOfSource()
                        ? move.step().spelling()
                            + ", "
                            + Figures.size(leader.status().sentBytes())
                            + " sent"
                        : move.step().spelling());
    // A target's progress, and that of removing keys, show only in the memory that it uses.
    boolean showsInMemory = move == null ? !leader.isAtRest() : move.step() == Move.Step.IMPORTING;
    patience.waitFor(
        awaited,
        move
            + " "
            + leader.status().sentBytes()
            + " "
            + (showsInMemory ? leader.group().self().usedMemory() : 0));
  }

  private static boolean isReady(ShardView view) {
    return view.leader() != null && view.leader().isAtRest();
  }

  private static boolean hasForgotten(ShardView view, String shardId) {
    Answer leader = view.leader();
    return leader != null
        && leader.status().atlas().shards().stream().noneMatch(shard -> shard.id().equals(shardId));
  }

  private static void requireNotLost(ShardView view) throws IOException {
    if (view.isLost()) {
      throw new IOException(
          "shard %s is lost: %s"
              .formatted(
                  StatusReport.shortId(view.shard().id()), ClusterReport.adviceOnLost(view)));
    }
  }

  private static Shard ownOf(Answer answer) {
    return Objects.requireNonNull(answer.status().own());
  }
}
