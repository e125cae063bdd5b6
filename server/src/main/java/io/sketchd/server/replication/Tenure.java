package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.storage.log.Standing;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One term as leader. Commands run as on a lone server, and one thread sends what they have logged
 * to the group. An entry costs much the same whatever its size, so one is in flight at a time, and
 * the next takes all that has gathered meanwhile.
 */
final class Tenure implements Standing {
  private static final Logger logger = LoggerFactory.getLogger(Tenure.class);
  private static final long IDLE_MILLIS = 50;

  /** Followers learn of a commit from the next entry, so after this long an empty one is sent. */
  private static final long TELLING_MILLIS = 10;

  /** Heartbeats go on while this node's own disk hangs, so nobody else would end its lead. */
  private static final long MAX_COMMIT_SECONDS = 10;

  final long term;
  final Backlog backlog;

  /** What a move of slots adds to the pause before each entry, so that its target catches up. */
  volatile long extraPauseNanos;

  private final Linger linger = new Linger();
  private final Lease lease = new Lease();
  private final Consensus consensus;
  private final GroupLog log;
  private final CommandClock clock;
  private final LongSupplier pauseNanos;
  private final AtomicBoolean isRenewing = new AtomicBoolean();
  private final Standing afterwards;
  private volatile boolean ended;
  private volatile boolean isSpoilt;
  private long sequence;
  private boolean hasUntoldCommit;

  /** {@code pauseNanos} says how long to wait before an entry, for followers that are behind. */
  Tenure(
      long term,
      Consensus consensus,
      GroupLog log,
      CommandClock clock,
      LongSupplier pauseNanos,
      Standing afterwards) {
    this.term = term;
    this.consensus = consensus;
    this.log = log;
    this.clock = clock;
    this.pauseNanos = pauseNanos;
    this.afterwards = afterwards;
    backlog = new Backlog(log.lastPosition());
  }

  @Override
  public long confirmReads(long position) {
    long now = System.nanoTime();
    if (!lease.isValid(now)) {
      return backlog.appendNothing();
    }
    if (lease.isRunningOut(now) && !isRenewing.getAndSet(true)) {
      backlog.appendNothing();
    }
    return position;
  }

  /** Exiting would let a client that resends the write take down each leader in turn. */
  @Override
  public boolean restoresKeys(Throwable cause) {
    logger.error("Giving up the lead and reloading, since a write failed half way", cause);
    isSpoilt = true;
    abandon();
    return true;
  }

  /** Ends the tenure, and gives up on all that is not committed. */
  void abandon() {
    log.close(afterwards);
    end();
    backlog.abandon();
  }

  /** Tells whether the keys may differ from what is committed. */
  boolean leavesKeysInDoubt() {
    return isSpoilt || backlog.hasUncommittedWrites();
  }

  /** Submits entries until the tenure ends or one fails, which must end the leadership. */
  void run() throws IOException, InterruptedException {
    while (!ended && consensus.leadsIn(term)) {
      LockSupport.parkNanos(pauseNanos.getAsLong() + extraPauseNanos);
      linger.await(backlog);
      long idleSince = System.nanoTime();
      Backlog.Item item = backlog.take(hasUntoldCommit ? TELLING_MILLIS : IDLE_MILLIS);
      if (item instanceof Backlog.Batch batch) {
        submit(batch);
      } else if (item instanceof Backlog.LargeGroup group) {
        submit(group);
      } else if (item instanceof Backlog.Mark mark) {
        mark.reached().complete(log.progress());
      } else if (hasUntoldCommit
          && System.nanoTime() - idleSince >= MILLISECONDS.toNanos(TELLING_MILLIS)) {
        hasUntoldCommit = false;
        backlog.appendNothing();
      }
    }
  }

  /** Adds no more entries of its own accord, and gives when all writes so far are committed. */
  CompletableFuture<Progress> drain() {
    backlog.seal();
    return backlog.mark();
  }

  void dropLease() {
    lease.drop();
  }

  /** Makes {@link #run} return soon. Any thread may call it, and it does not wait. */
  void end() {
    lease.drop();
    ended = true;
    backlog.wake();
  }

  private void submit(Backlog.Batch batch) throws IOException, InterruptedException {
    byte[] entry = new byte[batch.bytes().position()];
    batch.bytes().get(0, entry);
    int bytes = backlog.recycle(batch);
    long startedAt = System.nanoTime();
    commit(
        EntryHeader.Content.GROUPS,
        entry,
        batch.extraWork(),
        () -> {
          linger.committed(bytes, System.nanoTime() - startedAt, backlog.pendingBytes() - bytes);
          backlog.commit(batch.position(), bytes);
        });
  }

  private void submit(Backlog.LargeGroup group) throws IOException {
    Pieces pieces = new Pieces(Math.toIntExact(group.records().length()));
    group.records().writeTo(pieces);
    pieces.send(group.extraWork(), () -> backlog.commit(group.position(), group.size()));
  }

  /**
   * Completes an entry and waits for it. {@code atEnd} is null unless the entry ends its groups.
   */
  private void commit(
      EntryHeader.Content content, byte[] entry, long extraWork, @Nullable Runnable atEnd)
      throws IOException, InterruptedException {
    EntryHeader header =
        new EntryHeader(content, term, sequence++, clock.latest(), log.writeVersion());
    header.writeTo(ByteBuffer.wrap(entry));
    boolean hasWrites = entry.length > EntryHeader.LENGTH;
    hasUntoldCommit = hasWrites;
    long submittedAt = System.nanoTime();
    // Replies are released by the thread that learns of the commit, which saves them a hand-over.
    LongConsumer onCommit =
        index -> {
          lease.renew(submittedAt);
          isRenewing.set(false);
          Progress before = log.progress();
          Checkpoint reached =
              atEnd == null
                  ? before.checkpoint()
                  : Checkpoint.after(new Place(term, index), header);
          log.advance(before.after(reached, entry.length, extraWork), index);
          if (hasWrites) {
            log.noteWriteAt(index);
          }
          if (atEnd != null) {
            atEnd.run();
          }
        };
    Outcome outcome = new Outcome(onCommit);
    try {
      consensus.submit(entry).thenAccept(outcome::accept).get(MAX_COMMIT_SECONDS, SECONDS);
    } catch (ExecutionException e) {
      throw new IOException("Raft did not commit an entry", e.getCause());
    } catch (TimeoutException e) {
      throw new IOException("an entry was not committed in " + MAX_COMMIT_SECONDS + " s", e);
    } finally {
      outcome.ignoreFromNow();
    }
  }

  /** Acts on a commit, unless it comes after the leader's thread has given up on it. */
  private static final class Outcome {
    @GuardedBy("this")
    private @Nullable LongConsumer onCommit;

    Outcome(LongConsumer onCommit) {
      this.onCommit = onCommit;
    }

    synchronized void accept(long index) {
      if (onCommit != null) {
        onCommit.accept(index);
      }
    }

    synchronized void ignoreFromNow() {
      onCommit = null;
    }
  }

  /** Cuts a large group into entries. The last piece is kept for {@link #send}. */
  private final class Pieces extends OutputStream {
    private EntryHeader.Content content = EntryHeader.Content.FIRST_PIECE;
    private ByteBuffer piece;
    private int missing;

    Pieces(int length) {
      missing = length;
      piece = newPiece(Integer.BYTES).putInt(length);
    }

    @Override
    public void write(int oneByte) throws IOException {
      makeRoom();
      piece.put((byte) oneByte);
      missing--;
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      for (int done = 0; done < length; ) {
        makeRoom();
        int step = Math.min(length - done, piece.remaining());
        piece.put(bytes, offset + done, step);
        missing -= step;
        done += step;
      }
    }

    @SuppressWarnings("ByteBufferBackingArray")
    void send(long extraWork, @Nullable Runnable atEnd) throws IOException {
      try {
        commit(content, piece.array(), extraWork, atEnd);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new InterruptedIOException();
      }
    }

    private void makeRoom() throws IOException {
      if (!piece.hasRemaining()) {
        send(0, null);
        content = EntryHeader.Content.NEXT_PIECE;
        piece = newPiece(0);
      }
    }

    private ByteBuffer newPiece(int prefix) {
      long wanted = (long) EntryHeader.LENGTH + prefix + missing;
      int length = (int) Math.min(wanted, EntryHeader.MAX_ENTRY_BYTES);
      return ByteBuffer.allocate(length).position(EntryHeader.LENGTH);
    }
  }
}
