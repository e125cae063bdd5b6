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
  private record Holder(Session client, long bytes, boolean reads) {}

  private static final Logger logger = LoggerFactory.getLogger(ClientEvictor.class);

  /** Dropping a client that holds less would free next to nothing. */
  private static final long LEAST_BYTES = ReplyBuffer.FREE_BYTES;

  /**
   * From clients that do not read, this part of the limit is freed beyond the need, so that the
   * next request finds room.
   */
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
   * Drops clients so that the memory will soon be within a limit; or drops none and answers false.
   * First go those that do not read their replies, then those that hold more than the asker wants,
   * and of each kind the largest.
   */
  synchronized boolean makeRoom(long limit, @Nullable Session asker, long wanted) {
    long excess = memoryUsed.getAsLong() - limit;
    List<Holder> candidates = new ArrayList<>();
    for (Session client : sessions) {
      long bytes = client.heldBytes();
      boolean reads = !client.connection().isBehind();
      if (client.isEvicted()) {
        excess -= bytes;
      } else if (client != asker && bytes > LEAST_BYTES && (bytes > wanted || !reads)) {
        candidates.add(new Holder(client, bytes, reads));
      }
    }
    if (excess > 0 && candidates.stream().mapToLong(Holder::bytes).sum() >= excess) {
      candidates.sort(
          Comparator.comparing(Holder::reads).thenComparingLong(holder -> -holder.bytes));
      drop(candidates, excess, limit / SLACK_DIVISOR);
      return true;
    }
    return excess <= 0;
  }

  private void drop(List<Holder> inOrder, long bytes, long slack) {
    long freed = 0;
    int count = 0;
    for (;
        count < inOrder.size() && freed < bytes + (inOrder.get(count).reads ? 0 : slack);
        count++) {
      inOrder.get(count).client.evict();
      freed += inOrder.get(count).bytes;
    }
    evicted.addAndGet(count);
    logger.warn(
        "Clients hold more than 'maxmemory-clients': dropping the largest {}, with {} bytes; the"
            + " first is at {}",
        count,
        freed,
        inOrder.get(0).client.connection().remoteAddress());
  }
}
