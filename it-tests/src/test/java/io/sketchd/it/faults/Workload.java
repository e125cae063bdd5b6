package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Call;
import io.sketchd.it.faults.history.History;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The clients of one round, each on a thread. Some seek the leader, and soon give up on a silent
 * node. The others stay with one node whatever becomes of it, so an isolated or stopped leader
 * always has a writer, and a reader that could see its doomed writes.
 */
final class Workload implements AutoCloseable {
  private static final Duration SEEKERS_TIMEOUT = Duration.ofMillis(1500);
  private static final int RETRY_MILLIS = 30;

  /** Added to each rest while the clients would starve a starting node. */
  private static final int YIELD_MILLIS = 200;

  /** What a client sends at a time, and the most that it then rests. */
  private record Habit(Function<SplittableRandom, List<Operation>> next, int restMillis) {}

  private final Testbed bed;
  private final List<GroupNode> nodes;
  private final DataSet data;
  private final History history;
  private final SplittableRandom seeds;
  private final List<CompletableFuture<Void>> clients = new ArrayList<>();
  private volatile boolean isStopping;

  Workload(Testbed bed, DataSet data, History history, SplittableRandom seeds) {
    this.bed = bed;
    this.nodes = bed.nodes();
    this.data = data;
    this.history = history;
    this.seeds = seeds;
  }

  void start() {
    seek("seeker", new Habit(random -> mixed(random, 1), 4));
    seek("pipeliner", new Habit(random -> mixed(random, random.nextInt(2, 16)), 20));
    seek("popper", new Habit(random -> List.of(data.blockingPop()), 30));
    if (seeds.nextInt(4) == 0) {
      seek("hauler", new Habit(random -> List.of(data.hugeTransaction()), 2000));
    }
    for (GroupNode node : nodes) {
      stay("reader", node, new Habit(random -> List.of(data.anyRead(random)), 8));
      stay("writer", node, new Habit(random -> List.of(data.anyWrite(random)), 10));
      stay("waiter", node, new Habit(random -> List.of(data.blockingPop()), 60));
    }
  }

  /** Waits until each client has the outcome of its last call. */
  @Override
  public void close() {
    isStopping = true;
    clients.forEach(CompletableFuture::join);
  }

  private List<Operation> mixed(SplittableRandom random, int count) {
    return Stream.generate(
            () -> random.nextInt(3) == 0 ? data.anyRead(random) : data.anyWrite(random))
        .limit(count)
        .toList();
  }

  private void seek(String name, Habit habit) {
    SplittableRandom random = seeds.split();
    repeat(
        () -> {
          GroupNode node = nodes.get(random.nextInt(nodes.size()));
          Session.open(name, node, SEEKERS_TIMEOUT, history)
              .ifPresent(session -> use(session, habit, random, true));
        });
  }

  private void stay(String name, GroupNode node, Habit habit) {
    SplittableRandom random = seeds.split();
    repeat(
        () ->
            Session.open(name, node, Patience.LIMIT, history)
                .ifPresent(session -> use(session, habit, random, false)));
  }

  private void use(Session session, Habit habit, SplittableRandom random, boolean needsLeader) {
    try (session) {
      while (!isStopping && session.isOpen() && (session.isOnLeader() || !needsLeader)) {
        boolean succeeded = session.run(habit.next.apply(random)).stream().allMatch(Call::isOk);
        if (!session.isOnLeader() && session.isOpen() && random.nextInt(8) == 0) {
          session.askRole();
        }
        rest(random.nextInt(habit.restMillis) + (succeeded ? 0 : RETRY_MILLIS));
      }
    }
  }

  private void repeat(Runnable connection) {
    clients.add(
        CompletableFuture.runAsync(
            () -> {
              while (!isStopping) {
                connection.run();
                rest(RETRY_MILLIS);
              }
            },
            task -> new Thread(task, "client").start()));
  }

  private void rest(int millis) {
    int wanted = millis + (bed.isStartSlow() ? YIELD_MILLIS : 0);
    for (int left = wanted; left > 0 && !isStopping; left -= RETRY_MILLIS) {
      LockSupport.parkNanos(Math.min(left, RETRY_MILLIS) * 1_000_000L);
    }
  }
}
