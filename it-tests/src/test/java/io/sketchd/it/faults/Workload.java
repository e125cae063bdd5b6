package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Call;
import io.sketchd.it.faults.history.History;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import java.util.List;
import java.util.SplittableRandom;

/**
 * The clients of one round, each on a thread. Some seek the leader, and soon give up on a silent
 * node. The others stay with one node whatever becomes of it, so an isolated or stopped leader
 * always has a writer, and a reader that could see its doomed writes.
 */
final class Workload implements AutoCloseable {
  private final List<GroupNode> nodes;
  private final DataSet data;
  private final History history;
  private final SplittableRandom seeds;
  private final Clients clients;

  Workload(Testbed bed, DataSet data, History history, SplittableRandom seeds) {
    this.clients = new Clients(bed);
    this.nodes = bed.nodes();
    this.data = data;
    this.history = history;
    this.seeds = seeds;
  }

  void start() {
    seek("seeker", Habit.mixed(data));
    seek("pipeliner", Habit.pipelined(data));
    seek("popper", Habit.popping(data, 30));
    if (seeds.nextInt(4) == 0) {
      seek("hauler", Habit.hauling(data));
    }
    for (GroupNode node : nodes) {
      stay("reader", node, Habit.reading(data));
      stay("writer", node, Habit.writing(data));
      stay("waiter", node, Habit.popping(data, 60));
    }
  }

  /** Waits until each client has the outcome of its last call. */
  @Override
  public void close() {
    clients.close();
  }

  private void seek(String name, Habit habit) {
    SplittableRandom random = seeds.split();
    clients.repeat(
        () -> {
          GroupNode node = nodes.get(random.nextInt(nodes.size()));
          Session.open(name, node, Clients.SEEKERS_TIMEOUT, history)
              .ifPresent(session -> use(session, habit, random, true));
        });
  }

  private void stay(String name, GroupNode node, Habit habit) {
    SplittableRandom random = seeds.split();
    clients.repeat(
        () ->
            Session.open(name, node, Patience.LIMIT, history)
                .ifPresent(session -> use(session, habit, random, false)));
  }

  private void use(Session session, Habit habit, SplittableRandom random, boolean needsLeader) {
    try (session) {
      while (!clients.isStopping() && session.isOpen() && (session.isOnLeader() || !needsLeader)) {
        boolean succeeded = session.run(habit.next().apply(random)).stream().allMatch(Call::isOk);
        if (!session.isOnLeader() && session.isOpen() && random.nextInt(8) == 0) {
          session.askRole();
        }
        clients.rest(random.nextInt(habit.restMillis()), succeeded);
      }
    }
  }
}
