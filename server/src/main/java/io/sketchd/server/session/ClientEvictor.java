package io.sketchd.server.session;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Drops the clients that hold the most, when together they hold more than they may. */
final class ClientEvictor {
  private record Holder(Session client, long bytes) {}

  private static final Logger logger = LoggerFactory.getLogger(ClientEvictor.class);

  /** Dropping a client that holds less would free next to nothing. */
  private static final long LEAST_BYTES = ReplyBuffer.FREE_BYTES;

  /** This part of the limit is freed beyond the need, so that the next request finds room. */
  private static final int SLACK_DIVISOR = 8;

  private final Collection<Session> sessions;
  private final LongSupplier memoryUsed;
  private final AtomicLong evicted = new AtomicLong();

  ClientEvictor(Collection<Session> sessions, LongSupplier memoryUsed) {
    this.sessions = sessions;
    this.memoryUsed = memoryUsed;
  }

  long evicted() {
    return evicted.get();
  }

  /**
   * Drops clients, largest first, so that the memory will soon be within a limit; or drops none and
   * answers false. Those that hold more than the asker wants may go, and those that do not read.
   */
  synchronized boolean makeRoom(long limit, @Nullable Session asker, long wanted) {
    long excess = memoryUsed.getAsLong() - limit;
    List<Holder> candidates = new ArrayList<>();
    for (Session client : sessions) {
      long bytes = client.heldBytes();
      if (client.isEvicted()) {
        excess -= bytes;
      } else if (client != asker
          && bytes > LEAST_BYTES
          && (bytes > wanted || client.connection().isBehind())) {
        candidates.add(new Holder(client, bytes));
      }
    }
    if (excess > 0 && candidates.stream().mapToLong(Holder::bytes).sum() >= excess) {
      candidates.sort(Comparator.comparingLong(Holder::bytes).reversed());
      drop(candidates, excess + limit / SLACK_DIVISOR);
      return true;
    }
    return excess <= 0;
  }

  private void drop(List<Holder> largestFirst, long bytes) {
    long freed = 0;
    int count = 0;
    for (; count < largestFirst.size() && freed < bytes; count++) {
      largestFirst.get(count).client.evict();
      freed += largestFirst.get(count).bytes;
    }
    evicted.addAndGet(count);
    logger.warn(
        "Clients hold more than 'maxmemory-clients': dropping the largest {}, with {} bytes; the"
            + " first is at {}",
        count,
        freed,
        largestFirst.get(0).client.connection().remoteAddress());
  }
}
