package io.sketchd.server.dispatch;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.keyspace.KeyLocks;
import io.sketchd.server.keyspace.KeyQueue;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.memory.Overdraft;
import io.sketchd.server.session.ReplyBuffer;
import io.sketchd.server.session.Session;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * A request that has left its event loop. Workers try it until it is answered, and meanwhile have
 * its client's session and replies to themselves.
 */
final class Errand {
  private static final long MAX_PAUSE_MILLIS = 64;
  private static final int MAX_FRUITLESS_EVICTIONS = 8;

  /** The log keeps a larger request in memory until it is written, so its client waits for that. */
  private static final long SMALL_REQUEST_BYTES = 1 << 20;

  private final Workers workers;
  private final Session client;
  private final ReplyBuffer replies;
  private final Command command;
  private final Request request;

  private boolean isLong;
  private long pauseMillis = 1;
  private long heldMillis;
  private int fruitlessEvictions;

  /** The keys of a command that has run, which its evictions spare. */
  private @Nullable KeySet ownKeys;

  Errand(Workers workers, Session client, ReplyBuffer replies, Command command, Request request) {
    this.workers = workers;
    this.client = client;
    this.replies = replies;
    this.command = command;
    this.request = request;
    client.holdRequest(request.totalLength());
  }

  /** Arranges the next step, after an attempt by this runner, which holds no keys any more. */
  void proceed(Obstacle obstacle, RequestRunner last) {
    switch (obstacle) {
      case NONE -> finish();
      case STRIPE_LOCKED -> workers.run(false, runner -> attempt(runner, null));
      case KEY_CLAIMED -> workers.run(false, this::queue);
      case LONG_WORK -> {
        isLong = true;
        workers.run(true, this::queueAsLongWork);
      }
      case NOT_YET -> pause();
      case HELD -> hold();
      case NO_ROOM -> {
        long bytes = last.roomWanted;
        workers.run(true, runner -> makeRoom(runner, bytes));
      }
      case OVERDRAWN -> {
        Overdraft overdraft = Objects.requireNonNull(last.overdraft);
        ownKeys = last.executor.work().keys().frozen();
        workers.run(true, runner -> repay(runner, overdraft));
      }
    }
  }

  private void pause() {
    // At random, so that two which each hold what the other needs do not meet again and again.
    long millis = pauseMillis + ThreadLocalRandom.current().nextLong(pauseMillis);
    pauseMillis = Math.min(MAX_PAUSE_MILLIS, 2 * pauseMillis);
    workers.runLater(millis, this::retry);
  }

  /** Asking again costs little, so the client waits about a sixteenth longer than it must. */
  private void hold() {
    long millis = Math.min(MAX_PAUSE_MILLIS, 1 + heldMillis / 16);
    heldMillis += millis;
    workers.runLater(millis, this::retry);
  }

  private void retry(RequestRunner runner) {
    if (isLong) {
      queue(runner);
    } else {
      attempt(runner, null);
    }
  }

  private void queue(RequestRunner runner) {
    attemptWhenTurnComes(join(runner));
  }

  private void queueAsLongWork(RequestRunner runner) {
    CompletableFuture<KeyQueue.Turn> turn = join(runner);
    if (turn.isDone()) {
      attempt(runner, turn.join());
    } else {
      attemptWhenTurnComes(turn);
    }
  }

  private CompletableFuture<KeyQueue.Turn> join(RequestRunner runner) {
    KeySet keys = runner.prepare(command, request, client);
    runner.executor.forget();
    return workers.queue.join(keys);
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void attemptWhenTurnComes(CompletableFuture<KeyQueue.Turn> coming) {
    coming.thenAccept(
        turn -> {
          if (!workers.run(isLong, runner -> attempt(runner, turn))) {
            turn.close();
          }
        });
  }

  private void attempt(RequestRunner runner, KeyQueue.@Nullable Turn turn) {
    Obstacle obstacle;
    runner.begin(client, replies);
    try (turn) {
      try {
        obstacle = holdAndRun(runner, turn);
      } finally {
        runner.end();
        runner.executor.forget();
      }
    }
    proceed(obstacle, runner);
  }

  private Obstacle holdAndRun(RequestRunner runner, KeyQueue.@Nullable Turn turn) {
    KeySet keys = runner.prepare(command, request, client);
    KeyLocks locks = runner.executor.locks();
    if (turn != null && isLong) {
      locks.claim(turn);
    } else {
      locks.lock(keys);
      if (locks.isClaimedByOthers(keys)) {
        return Obstacle.KEY_CLAIMED;
      }
    }
    if (client.leavesInPlaceOf(command)) {
      return Obstacle.NONE;
    }
    runner.restartClocks();
    return runner.attempt(command, request, isLong);
  }

  private void makeRoom(RequestRunner runner, long bytes) {
    runner.begin(client, replies);
    runner.prepare(command, request, client);
    runner.executor.forget();
    // What is left may be claimed by long work, and become free to evict when that ends.
    boolean hasRoom = runner.executor.eviction().makeRoom(bytes);
    boolean givesUp = !hasRoom && ++fruitlessEvictions == MAX_FRUITLESS_EVICTIONS;
    if (givesUp) {
      runner.errors.reject(command, ErrorReplies.OUT_OF_MEMORY);
    }
    runner.end();
    if (hasRoom) {
      retry(runner);
    } else {
      proceed(givesUp ? Obstacle.NONE : Obstacle.NOT_YET, runner);
    }
  }

  private void repay(RequestRunner runner, Overdraft overdraft) {
    KeySet spared = runner.executor.work().keys();
    spared.clear();
    spared.addAll(Objects.requireNonNull(ownKeys));
    runner.executor.eviction().repay(overdraft);
    replies.dependOn(runner.executor.release());
    finish();
  }

  private void finish() {
    client.endCommand();
    if (request.totalLength() > SMALL_REQUEST_BYTES) {
      workers.log.whenSettled(replies.logPosition(), this::handBack);
    } else {
      handBack();
    }
  }

  private void handBack() {
    client.holdRequest(0);
    client.connection().handBack();
  }
}
