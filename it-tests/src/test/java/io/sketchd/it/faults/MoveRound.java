package io.sketchd.it.faults;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.sketchd.it.faults.agent.Switches.Switch;
import io.sketchd.it.faults.history.Call;
import io.sketchd.it.faults.history.History;
import io.sketchd.it.faults.history.Violation;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RunningGroup;
import io.sketchd.it.harness.Slots;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One move under load, from a whole cluster to a whole cluster. It has a history of its own, and
 * keys of its own in the slots that move and in those that stay on each shard.
 */
final class MoveRound {
  /** Cluster clients give up on a request after a few. */
  static final int MOST_REDIRECTIONS = 4;

  /** The step at which the source gives the slots away. */
  private static final int DECISION = 5;

  /** The client of the round's own steps, which may be refused before a shard is ready. */
  private static final String PROBE = "probe";

  /** A call that takes longer has sat out most of the time for which requests are held. */
  private static final Duration STARVED = Duration.ofSeconds(2);

  /** More than one entry of the log holds. */
  private static final int BULK_BYTES = 5 << 20;

  /**
   * What came of a round.
   *
   * @param wentAsMeant false if the move ended before the step that was aimed at, or if a move that
   *     was to be left alone was undone, met an election or outlasted the holding of requests, as a
   *     busy machine can cause
   */
  record Result(List<Violation> violations, boolean isCompleted, boolean wentAsMeant) {}

  private final ClusterTestbed bed;
  private final Census census;
  private final int number;
  private final MovePlan plan;
  private final SplittableRandom random;
  private final DataSet moving;
  private final Map<RunningGroup, DataSet> staying = new LinkedHashMap<>();
  private final Map<RunningGroup, Long> termsAtStart = new HashMap<>();
  private final History history = new History();
  private boolean isCompleted;
  private boolean wentAsMeant;

  MoveRound(ClusterTestbed bed, Census census, int number, MovePlan plan, SplittableRandom random) {
    this.bed = bed;
    this.census = census;
    this.number = number;
    this.plan = plan;
    this.random = random;
    moving = new DataSet(plan.slots().tag("moving"), number);
  }

  /** Makes the move, which is left alone if there is no intervention. */
  Result run(@Nullable Intervention intervention) throws IOException {
    try {
      String bulk = moving.prefix() + "bulk";
      boolean isBulky = number % 4 == 2;
      if (isBulky) {
        census.store(plan.source(), List.of(List.of("SET", bulk, noise())));
      }
      createKeys();
      moveUnderLoad(intervention);
      audit(moving, ownerOfMoving());
      staying.forEach((shard, data) -> audit(data, shard));
      census.take(plan.slots(), this::isOwnKey).forEach(history::report);
      if (isBulky) {
        census.delete(ownerOfMoving(), bulk);
      }
      if (plan.isDrain() && isCompleted) {
        bed.discard(plan.source());
      }
    } catch (Abandoned e) {
      history.report(e.violation);
    }
    List<Violation> violations = history.violations();
    if (!violations.isEmpty()) {
      history.writeTo(bed.logs().resolve("history-" + number + ".txt"));
    }
    return new Result(violations, isCompleted, wentAsMeant);
  }

  ClusterTestbed bed() {
    return bed;
  }

  MovePlan plan() {
    return plan;
  }

  History history() {
    return history;
  }

  SplittableRandom random() {
    return random;
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  void linger(int leastMillis, int mostMillis) {
    bed.sleep(random.nextInt(leastMillis, mostMillis));
  }

  /** Lets the stalled move go on. */
  void release() {
    bed.note("release the move");
    bed.nodes().forEach(node -> bed.switches(node).set(Switch.STALL_AT_STEP, 0));
  }

  /** Waits until the moving keys take a write on an awake node other than this one. */
  void awaitWriteWithout(GroupNode harmed) {
    bed.await(
        "a write to the moving keys",
        () ->
            List.of(plan.source(), plan.target()).stream()
                .map(shard -> bed.awake(shard).stream().filter(n -> !n.equals(harmed)).toList())
                .anyMatch(nodes -> tryOn(nodes, List.of(moving.setProbe()))));
  }

  /** Waits until the shard that takes no part has taken a write. */
  void awaitBystander() {
    bystanders().forEach(shard -> awaitSuccess(shard, () -> List.of(dataOn(shard).setProbe())));
  }

  private void createKeys() {
    awaitSuccess(plan.source(), () -> List.of(moving.create()));
    bed.awaitWhole()
        .forEach(
            (shard, slots) -> {
              Slots kept = slots.minus(plan.slots());
              if (!kept.isEmpty()) {
                DataSet data = new DataSet(kept.tag("staying"), number);
                staying.put(shard, data);
                awaitSuccess(shard, () -> List.of(data.create()));
              }
              census.awaitAllCurrent(shard);
              termsAtStart.put(shard, bed.statusOf(shard).term());
            });
  }

  private void moveUnderLoad(@Nullable Intervention intervention) {
    ClusterWorkload workload = new ClusterWorkload(bed, history, random.split());
    try (workload) {
      try {
        startRoamingClients(
            workload, intervention == null ? Patience.LIMIT : Clients.SEEKERS_TIMEOUT);
        if (bed.awake(plan.target()).isEmpty()) {
          bed.add(plan.target());
          termsAtStart.put(plan.target(), bed.statusOf(plan.target()).term());
        }
        startStayingClients(workload);
        linger(100, 300);
        move(intervention);
        awaitSuccess(ownerOfMoving(), () -> List.of(moving.setProbe()));
        if (plan.isDrain() && isCompleted) {
          bed.retire(plan.source());
        }
        linger(50, 200);
      } finally {
        bed.relent();
      }
    }
    for (RunningGroup shard : bystanders()) {
      if (keptItsLeader(shard)) {
        firstErrorOn(dataOn(shard).prefix()).ifPresent(this::reportInterruption);
      }
    }
    if (intervention == null) {
      checkUndisturbed(workload.mostRedirections());
    }
  }

  /** Clients may notice nothing of a move with no fault, unless the machine itself made one. */
  private void checkUndisturbed(int mostRedirections) {
    Optional<String> trouble =
        mostRedirections > MOST_REDIRECTIONS
            ? Optional.of(mostRedirections + " times MOVED in a row")
            : firstErrorOn("");
    boolean wasStarved =
        history.calls().stream().anyMatch(call -> call.end() - call.start() > STARVED.toNanos());
    wentAsMeant =
        isCompleted
            && termsAtStart.keySet().stream().allMatch(this::keptItsLeader)
            && !(trouble.isPresent() && wasStarved);
    if (wentAsMeant) {
      trouble.ifPresent(this::reportInterruption);
    }
  }

  private void startRoamingClients(ClusterWorkload workload, Duration timeout) {
    workload.follow("seeker", Habit.mixed(moving), timeout);
    workload.follow("pipeliner", Habit.pipelined(moving), timeout);
    workload.follow("popper", Habit.popping(moving, 30), timeout);
    if (number % 8 == 4) {
      workload.follow("hauler", Habit.hauling(moving), timeout);
    }
    staying.forEach(
        (shard, data) -> {
          Habit habit = Habit.mixed(data).slower(10);
          if (bystanders().contains(shard)) {
            workload.stay("bystander", bed.leaderOf(shard), habit);
          } else {
            workload.follow("neighbour", habit, timeout);
          }
        });
  }

  private void startStayingClients(ClusterWorkload workload) {
    for (RunningGroup shard : List.of(plan.source(), plan.target())) {
      GroupNode leader = bed.leaderOf(shard);
      workload.stay("reader", leader, Habit.reading(moving));
      workload.stay("writer", leader, Habit.writing(moving));
      workload.stayLagging("laggard", pick(shard.nodes()), Habit.reading(moving).slower(4));
    }
  }

  private void move(@Nullable Intervention intervention) {
    Map<RunningGroup, Slots> before = bed.awaitWhole();
    String request = "SHARD MOVE " + plan.slots() + " " + bed.viewOf(plan.target()).id();
    GroupNode leader = bed.leaderOf(plan.source());
    for (GroupNode node : bed.nodes()) {
      bed.switches(node).set(Switch.REACHED_STEP, 0);
      bed.switches(node).set(Switch.STALL_AT_STEP, intervention == null ? 0 : intervention.step());
    }
    bed.note(request + " to " + leader);
    CompletableFuture<Optional<Reply>> reply =
        CompletableFuture.supplyAsync(
            () -> leader.ask(request, Patience.LIMIT), task -> new Thread(task).start());
    boolean isDecided = false;
    if (intervention != null) {
      bed.await("step " + intervention.step(), () -> isStalled() || reply.isDone());
      wentAsMeant = isStalled();
      if (wentAsMeant) {
        isDecided = intervention.step() >= DECISION;
        intervention.inflict(this);
      }
      bed.relent();
    }
    bed.await("the end of SHARD MOVE", reply::isDone);
    bed.note("SHARD MOVE: " + reply.join().map(Reply::toString).orElse("no reply"));
    isDecided |= reply.join().filter(one -> !one.isError()).isPresent();
    Map<RunningGroup, Slots> after = bed.awaitWhole();
    isCompleted = after.equals(plan.applyTo(before));
    if (!isCompleted && (isDecided || !after.equals(before))) {
      throw new Abandoned(
          Violation.Kind.SLOTS_ASTRAY,
          "%s turned %s into %s".formatted(request, before.values(), after.values()));
    }
  }

  private boolean isStalled() {
    return bed.nodes().stream().anyMatch(node -> bed.switches(node).isSet(Switch.REACHED_STEP));
  }

  private boolean keptItsLeader(RunningGroup shard) {
    return Long.valueOf(bed.statusOf(shard).term()).equals(termsAtStart.get(shard));
  }

  private Optional<String> firstErrorOn(String keyPrefix) {
    return history.calls().stream()
        .filter(call -> call.key().startsWith(keyPrefix) && !call.client().startsWith(PROBE))
        .filter(call -> !call.isOk() && call.outcome() != Call.Outcome.REDIRECTED)
        .findFirst()
        .map(Call::toString);
  }

  private void reportInterruption(String evidence) {
    history.report(new Violation(Violation.Kind.INTERRUPTED, evidence));
  }

  private void audit(DataSet data, RunningGroup owner) {
    awaitSuccess(owner, data::audit);
  }

  private void awaitSuccess(RunningGroup shard, Supplier<List<Operation>> operations) {
    bed.await("results from " + shard.nodes(), () -> tryOn(bed.awake(shard), operations.get()));
  }

  private boolean tryOn(List<GroupNode> group, List<Operation> operations) {
    return RunningGroup.leaderAmong(group)
        .flatMap(leader -> Session.openInCluster(PROBE, leader, Patience.LIMIT, history))
        .flatMap(
            session -> {
              try (session) {
                return session.runAll(operations);
              }
            })
        .isPresent();
  }

  private List<RunningGroup> bystanders() {
    List<RunningGroup> shards = new ArrayList<>(staying.keySet());
    shards.removeAll(List.of(plan.source(), plan.target()));
    return shards;
  }

  private DataSet dataOn(RunningGroup shard) {
    return requireNonNull(staying.get(shard));
  }

  private RunningGroup ownerOfMoving() {
    return isCompleted ? plan.target() : plan.source();
  }

  private boolean isOwnKey(String key) {
    return key.startsWith(moving.prefix())
        || staying.values().stream().anyMatch(data -> key.startsWith(data.prefix()));
  }

  private String noise() {
    byte[] bytes = new byte[BULK_BYTES];
    random.nextBytes(bytes);
    return new String(bytes, ISO_8859_1);
  }
}
