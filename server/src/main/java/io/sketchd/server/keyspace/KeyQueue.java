package io.sketchd.server.keyspace;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Orders long work, and the commands that it keeps waiting. A turn comes when every earlier one
 * that shares a key with it has ended, so nobody starves and nothing can deadlock. Joining may take
 * a while, so an event loop never does it.
 */
public final class KeyQueue {
  /** One place in the queue. It must be closed, and only once it has come. */
  public final class Turn implements AutoCloseable {
    private final KeySet keys;
    private final CompletableFuture<Turn> came = new CompletableFuture<>();
    private final CompletableFuture<Turn> ended = new CompletableFuture<>();

    private Turn(KeySet keys) {
      this.keys = keys;
    }

    KeySet keys() {
      return keys;
    }

    @Override
    public void close() {
      synchronized (KeyQueue.this) {
        turns.remove(this);
      }
      ended.complete(this);
    }
  }

  @GuardedBy("this")
  private final Deque<Turn> turns = new ArrayDeque<>();

  /** Returns the turn of these keys, once it has come. */
  @SuppressWarnings("FutureReturnValueIgnored")
  public CompletableFuture<Turn> join(KeySet keys) {
    Turn turn = new Turn(keys.frozen());
    if (keys.spansKeyspace()) {
      // In the queue it holds up all who come later, so it first sits out those who are there now.
      allEnded(ahead(turn, false)).thenRun(() -> enqueue(turn));
    } else {
      enqueue(turn);
    }
    return turn.came;
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void enqueue(Turn turn) {
    allEnded(ahead(turn, true)).thenRun(() -> turn.came.complete(turn));
  }

  /** Returns the turns that must end before this one. */
  private synchronized List<Turn> ahead(Turn turn, boolean joins) {
    List<Turn> ahead = new ArrayList<>();
    for (Iterator<Turn> newestFirst = turns.descendingIterator(); newestFirst.hasNext(); ) {
      Turn other = newestFirst.next();
      if (turn.keys.spansKeyspace()
          || other.keys.spansKeyspace()
          || turn.keys.sharesAKeyWith(other.keys)) {
        ahead.add(other);
        // That one waits for all the rest.
        if (turn.keys.isOneKey() || other.keys.spansKeyspace()) {
          break;
        }
      }
    }
    if (joins) {
      turns.add(turn);
    }
    return ahead;
  }

  private static CompletableFuture<?> allEnded(List<Turn> turns) {
    return CompletableFuture.allOf(
        turns.stream().map(turn -> turn.ended).toArray(CompletableFuture<?>[]::new));
  }
}
