package io.sketchd.it.faults;

import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.GroupView;
import io.sketchd.it.harness.RunningGroup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** Kills while a snapshot is installed, and while the members change. */
final class CatchUpFaults {
  /** Makes a snapshot's way last long enough to aim at. */
  private static final int SLOW_BYTES_PER_SECOND = 4 << 20;

  private static final int PADDING_BYTES = 3 << 20;
  private static final int PADDING_STEP_BYTES = 512 << 10;

  /** More than this reaches a joiner once the leader has begun to bring it up to date. */
  private static final int GREETING_BYTES = 5000;

  private CatchUpFaults() {}

  /** A follower falls behind the log's start. It or the leader dies as the snapshot arrives. */
  static void killDuringInstall(Round round) {
    GroupTestbed bed = round.bed();
    GroupNode receiver = round.anyFollower();
    List<GroupNode> others = bed.others(receiver);
    bed.await(
        "a snapshot on its way to " + receiver,
        () -> {
          bed.network().separate(receiver, others, Network.Cut.RESET);
          outrunLog(round, others);
          bed.network().heal();
          others.forEach(
              other -> bed.network().link(other, receiver).requests.limit(SLOW_BYTES_PER_SECOND));
          return isSeenInstalling(round, receiver, others);
        });
    round.linger(0, 700);
    List<GroupNode> victims =
        round.random().nextBoolean() ? List.of(receiver) : List.of(bed.awaitLeader(others));
    bed.kill(victims);
    bed.network().heal();
    victims.forEach(bed::launch);
    removePadding(round, bed.awake());
  }

  /** The spare node joins. It or the leader dies on the way, and at the end it is removed. */
  static void killDuringJoin(Round round) {
    GroupTestbed bed = round.bed();
    joinAndKill(round, bed.spare(), "--join", Network.addressOf(round.pick(bed.founders())));
    dismissSpare(round, () -> {});
  }

  /** An emptied member replaces its former self. It or the leader dies on the way. */
  static void killDuringRejoin(Round round) {
    GroupNode emptied = round.leaderOrFollower();
    round.bed().killAndEmpty(emptied);
    joinAndKill(round, emptied);
  }

  /** The spare node joins, and may be given the lead. A founder dies as it is removed again. */
  static void killDuringRemoval(Round round) {
    GroupTestbed bed = round.bed();
    bed.launch(bed.spare(), "--join", Network.addressOf(round.pick(bed.founders())));
    bed.awaitHealthy();
    if (round.random().nextInt(3) == 0) {
      bed.handOverTo(bed.spare());
    }
    GroupNode leader = round.leader();
    GroupNode victim = leader.equals(bed.spare()) ? round.pick(bed.founders()) : leader;
    dismissSpare(
        round,
        () -> {
          CompletableFuture<Boolean> removal =
              CompletableFuture.supplyAsync(
                  () -> bed.order(leader, removalOf(bed.spare())),
                  task -> new Thread(task).start());
          round.linger(0, 60);
          bed.kill(List.of(victim));
          bed.launch(victim);
          removal.join();
        });
  }

  private static void joinAndKill(Round round, GroupNode joiner, String... flags) {
    GroupTestbed bed = round.bed();
    List<GroupNode> members = bed.awake();
    long sent = bytesSentTo(bed, joiner);
    bed.launch(joiner, flags);
    bed.await("the join to begin", () -> bytesSentTo(bed, joiner) > sent + GREETING_BYTES);
    round.linger(0, 600);
    if (round.random().nextBoolean()) {
      bed.kill(List.of(joiner));
      bed.launch(joiner, flags);
    } else {
      GroupNode leader = RunningGroup.leaderAmong(members).orElse(members.get(0));
      bed.kill(List.of(leader));
      bed.launch(leader);
    }
    bed.awaitHealthy();
  }

  private static void dismissSpare(Round round, Runnable firstTry) {
    GroupTestbed bed = round.bed();
    GroupNode spare = bed.spare();
    bed.awaitExit(
        spare,
        () -> {
          firstTry.run();
          bed.await(
              "the removal of " + spare,
              () ->
                  RunningGroup.leaderAmong(bed.founders())
                          .flatMap(GroupNode::status)
                          .filter(view -> view.members().size() == bed.founders().size())
                          .isPresent()
                      || bed.order(round.pick(bed.founders()), removalOf(spare)));
        });
    spare.emptyFolder();
  }

  private static String removalOf(GroupNode node) {
    return "GROUP REMOVE " + Network.addressOf(node);
  }

  /** Writes more than the tail that the log keeps, and has both nodes take a snapshot. */
  private static void outrunLog(Round round, List<GroupNode> nodes) {
    GroupTestbed bed = round.bed();
    removePadding(round, nodes);
    String padding = "APPEND padding " + "p".repeat(PADDING_STEP_BYTES);
    bed.await(
        "the padding",
        () ->
            RunningGroup.leaderAmong(nodes)
                .flatMap(leader -> bed.ask(leader, padding))
                .filter(length -> !length.isError() && length.asLong() >= PADDING_BYTES)
                .isPresent());
    nodes.forEach(node -> bed.await("a snapshot of " + node, () -> bed.order(node, "SAVE")));
  }

  private static void removePadding(Round round, List<GroupNode> nodes) {
    GroupTestbed bed = round.bed();
    bed.await("the padding's removal", () -> bed.order(bed.awaitLeader(nodes), "DEL padding"));
  }

  /** Waits until a snapshot is being received, or the node has caught up without being seen to. */
  private static boolean isSeenInstalling(Round round, GroupNode node, List<GroupNode> others) {
    GroupTestbed bed = round.bed();
    long goal = bed.awaitValue("the log's end", () -> bed.awaitLeader(others).status()).committed();
    return bed.awaitValue(
        node + " to catch up",
        () ->
            isReceivingSnapshot(node)
                ? Optional.of(true)
                : node.status()
                    .map(GroupView::self)
                    .filter(self -> self.applied() >= goal)
                    .map(self -> false));
  }

  private static boolean isReceivingSnapshot(GroupNode node) {
    try (Stream<Path> tree = Files.walk(node.folder().resolve("group"))) {
      return tree.map(node.folder()::relativize)
          .anyMatch(
              path ->
                  path.toString().contains("/tmp/")
                      && Files.isRegularFile(node.folder().resolve(path)));
    } catch (IOException | UncheckedIOException e) {
      // A file went away during the walk.
      return false;
    }
  }

  private static long bytesSentTo(GroupTestbed bed, GroupNode node) {
    return bed.others(node).stream()
        .mapToLong(other -> bed.network().link(other, node).requests.carried())
        .sum();
  }
}
