package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Call;
import io.sketchd.it.faults.history.History;
import io.sketchd.it.faults.history.Violation;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The clients of one move. Some follow MOVED, as a cluster's clients do. The others stay with one
 * node whatever it answers, so a node that serves a slot that is not its own is found out.
 */
final class ClusterWorkload implements AutoCloseable {
  private final ClusterTestbed bed;
  private final List<GroupNode> seedNodes;
  private final History history;
  private final SplittableRandom seeds;
  private final Clients clients;
  private final AtomicInteger mostRedirections = new AtomicInteger();

  ClusterWorkload(ClusterTestbed bed, History history, SplittableRandom seeds) {
    this.bed = bed;
    this.seedNodes = bed.awake();
    this.history = history;
    this.seeds = seeds;
    this.clients = new Clients(bed);
  }

  /** Starts a client that begins at any node, and again whenever it loses its connection. */
  void follow(String name, Habit habit, Duration timeout) {
    SplittableRandom random = seeds.split();
    clients.repeat(
        () -> {
          Optional<GroupNode> next = Optional.of(seedNodes.get(random.nextInt(seedNodes.size())));
          AtomicInteger redirections = new AtomicInteger();
          while (next.isPresent() && !clients.isStopping()) {
            next =
                Session.openInCluster(name, next.get(), timeout, history)
                    .flatMap(session -> useUntilMoved(session, habit, random, redirections))
                    .flatMap(this::nodeAt);
          }
        });
  }

  void stay(String name, GroupNode node, Habit habit) {
    stay(name, node, habit, false);
  }

  /** Starts a client that stays with one node, and sends READONLY first. */
  void stayLagging(String name, GroupNode node, Habit habit) {
    stay(name, node, habit, true);
  }

  /** Returns the longest run of MOVED that a client followed with no result in between. */
  int mostRedirections() {
    return mostRedirections.get();
  }

  /** Waits until each client has the outcome of its last call. */
  @Override
  public void close() {
    clients.close();
  }

  private void stay(String name, GroupNode node, Habit habit, boolean mayLag) {
    SplittableRandom random = seeds.split();
    clients.repeat(
        () ->
            Session.openInCluster(name, node, Patience.LIMIT, history)
                .ifPresent(
                    session -> {
                      try (session) {
                        if (mayLag) {
                          session.allowLag();
                        }
                        while (!clients.isStopping() && session.isOpen()) {
                          boolean succeeded = allOk(session.run(habit.next().apply(random)));
                          clients.rest(random.nextInt(habit.restMillis()), succeeded);
                        }
                      }
                    }));
  }

  private Optional<String> useUntilMoved(
      Session session, Habit habit, SplittableRandom random, AtomicInteger redirections) {
    try (session) {
      while (!clients.isStopping() && session.isOpen()) {
        List<Call> calls = session.run(habit.next().apply(random));
        if (calls.stream().anyMatch(Call::isOk)) {
          redirections.set(0);
        }
        if (session.redirection().isPresent()) {
          int run = redirections.incrementAndGet();
          mostRedirections.accumulateAndGet(run, Math::max);
          // A client that is sent in circles must not take the processors from an election.
          clients.rest(0, run <= MoveRound.MOST_REDIRECTIONS);
          return session.redirection();
        }
        clients.rest(random.nextInt(habit.restMillis()), allOk(calls));
      }
      return Optional.empty();
    }
  }

  private Optional<GroupNode> nodeAt(String address) {
    Optional<GroupNode> node = bed.nodeAt(address);
    if (node.isEmpty()) {
      history.report(new Violation(Violation.Kind.WRONG_REPLY, "MOVED to " + address));
    }
    return node;
  }

  private static boolean allOk(List<Call> calls) {
    return calls.stream().allMatch(Call::isOk);
  }
}
