package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;

/**
 * Counts the followers that have applied an entry, for WAIT. A majority has it on disk in any case,
 * so what a client gains is that it can read its write from them.
 */
@SuppressWarnings("FutureReturnValueIgnored")
final class Copies {
  private static final long ASK_MILLIS = 1000;
  private static final long RETRY_MILLIS = 100;

  private final Consensus consensus;
  private final Roster roster;
  private final PeerCalls calls;
  private final Peer self;
  private final GroupLog log;
  private final ScheduledExecutorService timer;

  Copies(
      Consensus consensus,
      Roster roster,
      PeerCalls calls,
      Peer self,
      GroupLog log,
      ScheduledExecutorService timer) {
    this.consensus = consensus;
    this.roster = roster;
    this.calls = calls;
    this.self = self;
    this.log = log;
    this.timer = timer;
  }

  /** Does what {@link Group#awaitCopies} says. */
  CompletableFuture<Integer> await(Tenure tenure, int wanted, long timeoutMillis) {
    Count count = new Count(tenure, wanted);
    if (wanted == 0 && !tenure.backlog.hasUncommittedWrites()) {
      // Complete at once, for a WAIT inside a transaction.
      count.start(log.lastWriteIndex());
      return count.result;
    }
    if (timeoutMillis > 0) {
      Future<?> timeout = timer.schedule(count::finish, timeoutMillis, MILLISECONDS);
      count.result.whenComplete((copies, cancelled) -> timeout.cancel(false));
    }
    tenure
        .backlog
        .mark()
        .whenCompleteAsync(
            (reached, failure) -> {
              if (failure == null) {
                count.start(log.lastWriteIndex());
              } else {
                count.finish();
              }
            },
            timer);
    return count.result;
  }

  /** Tells, as a follower, whether the entry has been applied within a short while. */
  CompletableFuture<Boolean> awaitApplied(long index) {
    CompletableFuture<Boolean> result = new CompletableFuture<>();
    checkApplied(index, System.nanoTime(), result);
    return result;
  }

  private void checkApplied(long index, long since, CompletableFuture<Boolean> result) {
    long waitedMillis = NANOSECONDS.toMillis(System.nanoTime() - since);
    if (log.applied() >= index || waitedMillis > ASK_MILLIS / 2) {
      result.complete(log.applied() >= index);
    } else {
      timer.schedule(() -> checkApplied(index, since, result), 1 + waitedMillis / 4, MILLISECONDS);
    }
  }

  private final class Count {
    final CompletableFuture<Integer> result = new CompletableFuture<>();

    private final Tenure tenure;
    private final int wanted;
    private final Set<Peer> confirmed = ConcurrentHashMap.newKeySet();

    Count(Tenure tenure, int wanted) {
      this.tenure = tenure;
      this.wanted = wanted;
    }

    void start(long index) {
      List<Peer> followers =
          consensus.members().stream().filter(peer -> !peer.id().equals(self.id())).toList();
      followers.stream()
          .filter(peer -> roster.reportOf(peer).applied() >= index)
          .forEach(confirmed::add);
      if (confirmed.size() >= wanted) {
        finish();
        return;
      }
      // Followers learn that an entry is committed from the next one.
      tenure.backlog.appendNothing();
      followers.stream()
          .filter(peer -> !confirmed.contains(peer))
          .forEach(peer -> ask(peer, index));
    }

    void finish() {
      result.complete(confirmed.size());
    }

    private void ask(Peer follower, long index) {
      if (result.isDone() || log.standing() != tenure) {
        finish();
        return;
      }
      calls
          .ask(
              follower,
              PeerCalls.Question.APPLIED,
              Map.of("index", Long.toString(index)),
              ASK_MILLIS)
          .whenComplete(
              (answer, failure) -> {
                if (failure != null || !"true".equals(answer.all().get("applied"))) {
                  timer.schedule(() -> ask(follower, index), RETRY_MILLIS, MILLISECONDS);
                } else if (confirmed.add(follower) && confirmed.size() >= wanted) {
                  finish();
                }
              });
    }
  }
}
