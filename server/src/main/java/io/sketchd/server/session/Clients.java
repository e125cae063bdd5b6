package io.sketchd.server.session;

import io.sketchd.server.command.CommandException;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.config.Settings;
import io.sketchd.server.process.ProcessFacts;
import java.util.Collection;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The connected clients, and the memory that their requests and replies may hold together. */
public final class Clients {
  /** A client that holds no more than this is never refused: {@code maxclients} bounds those. */
  private static final long TINY = 2 * 1024;

  /** The last quarter of the memory is for clients below this, so large ones cannot starve them. */
  private static final long MODEST = 256 * 1024;

  /** For the JVM, the data folder, the listeners, and clients that are being turned away. */
  private static final long SPARE_FILES = 96;

  private static final long FILES_PER_LOOP = 4;

  private final Config config;
  private final long maxOpenFiles = ProcessFacts.maxOpenFiles();
  private final Map<Long, Session> sessions = new ConcurrentSkipListMap<>();
  private final AtomicInteger count = new AtomicInteger();
  private final AtomicLong lastId = new AtomicLong();
  private final AtomicLong memory = new AtomicLong();
  private final ClientEvictor evictor = new ClientEvictor(sessions.values(), memory::get);

  public Clients(Config config) {
    this.config = config;
  }

  public Session newSession(ClientConnection connection, long now) {
    return new Session(lastId.incrementAndGet(), connection, this, now);
  }

  /** Registers a new client, unless there are too many. */
  public boolean admit(Session session) {
    if (count.incrementAndGet() > limit()) {
      count.decrementAndGet();
      return false;
    }
    sessions.put(session.id(), session);
    return true;
  }

  void remove(Session session) {
    if (sessions.remove(session.id()) != null) {
      count.decrementAndGet();
    }
  }

  /**
   * Drops a client at the request of {@code killer}, who gets its reply first if it is that one.
   */
  public void kill(Session victim, Session killer) {
    victim.closeAfterReply();
    if (victim != killer) {
      remove(victim);
      victim.connection().close();
    }
  }

  /** Returns the clients, oldest first. */
  public Collection<Session> all() {
    return sessions.values();
  }

  public @Nullable Session find(long id) {
    return sessions.get(id);
  }

  /** Returns {@code maxclients} as it is enforced: never so many that no file could be opened. */
  public long limit() {
    long spare = SPARE_FILES + FILES_PER_LOOP * config.get(Settings.IO_THREADS);
    return Math.max(1, Math.min(config.get(Settings.MAXCLIENTS), maxOpenFiles - spare));
  }

  public int count() {
    return count.get();
  }

  public long memoryUsed() {
    return memory.get();
  }

  /** Returns {@code maxmemory-clients} as it is enforced: never more than its share of the heap. */
  public long memoryLimit() {
    long wanted = config.get(Settings.MAXMEMORY_CLIENTS);
    if (wanted < 0) {
      wanted = config.get(Settings.MAXMEMORY) / 100 * -wanted;
    }
    return wanted == 0 ? HeapPlan.CLIENTS : Math.min(wanted, HeapPlan.CLIENTS);
  }

  /** Returns the most unsent reply bytes that one client could ever hold. */
  public long maxReplyBytes() {
    return Math.min(config.get(Settings.CLIENT_REPLY_BUFFER_LIMIT), memoryLimit() / 4 * 3);
  }

  /**
   * Asks for {@code bytes} more, for a buffer that would then hold {@code total}. Clients that hold
   * more are dropped to make the room.
   */
  public boolean tryReserve(Session asker, long bytes, long total) {
    long limit = total <= MODEST ? memoryLimit() : memoryLimit() / 4 * 3;
    if (memory.addAndGet(bytes) <= limit
        || total <= TINY
        || evictor.makeRoom(limit, asker, total)) {
      return true;
    }
    release(bytes);
    return false;
  }

  /** Makes up for memory that could not be refused. */
  public void dropLargestIfOverLimit() {
    if (memoryUsed() > memoryLimit()) {
      evictor.makeRoom(memoryLimit(), null, 0);
    }
  }

  /** Returns how many clients have been dropped for their memory. */
  public long evicted() {
    return evictor.evicted();
  }

  long maxTransactionBytes() {
    return config.get(Settings.TRANSACTION_BUFFER_LIMIT);
  }

  public boolean isMemoryShort() {
    return memoryUsed() > memoryLimit() / 2;
  }

  /** Tells whether a client that holds so much is in the way of others. */
  public boolean isInTheWay(long bytes) {
    return bytes > MODEST && isMemoryShort();
  }

  /** Counts memory that cannot be refused. */
  public void charge(long bytes) {
    memory.addAndGet(bytes);
  }

  public void release(long bytes) {
    memory.addAndGet(-bytes);
  }

  /** As {@link #tryReserve}, but it fails the command. */
  public void reserve(Session asker, long bytes, long total) {
    if (!tryReserve(asker, bytes, total)) {
      throw new CommandException(
          "OOM command not allowed when clients' memory > 'maxmemory-clients'.");
    }
  }
}
