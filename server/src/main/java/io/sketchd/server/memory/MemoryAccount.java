package io.sketchd.server.memory;

import io.sketchd.server.config.Settings.EvictionPolicy;
import io.sketchd.server.process.Postponed;
import io.sketchd.sketches.memory.MemoryBudget;
import org.jspecify.annotations.Nullable;

/**
 * The memory of one thread's command or transaction, which reaches the ledger when that ends.
 *
 * <p>Under an eviction policy a command may go over the limit, provided that evicting other keys
 * would make up for it. They are evicted only once it has succeeded, so a refusal costs no key.
 * Eviction comes first only if the heap has no room for the {@link Overdraft}.
 */
public final class MemoryAccount implements MemoryBudget {
  /** The keys that the running command names, which are never evicted for it. */
  @FunctionalInterface
  public interface OwnKeys {
    /** Returns what the account and the ledger together are charged for them. */
    long bytes(boolean onlyExpiring);
  }

  /** Smaller reservations are only checked, since booking them would make all cores contend. */
  private static final long BOOKED_RESERVATION = 16 * 1024;

  /** Above any heap, and so small that sums of it cannot overflow. */
  private static final long IMPOSSIBLE = 1L << 50;

  private static final long UNKNOWN = Long.MIN_VALUE;

  private final MemoryLedger ledger;
  private final OwnKeys ownKeys;

  private long unbilled;
  private long unbilledExpiring;
  // What was unbilled when the last step ended. During a step, open values are off the books.
  private long growth;
  private long reserved;
  private long booked;
  // Kept alive only so that it can be rolled back to. It takes heap, and is under no limit.
  private long keptForUndo;
  // Wanted by steps that were passed over, for want of heap, to learn the size of the whole.
  private long deferred;
  private long roomWanted;

  // The most heap that has been needed at once, and what stays booked though it is not yet needed.
  private long peak;
  private long promised;

  private long ownBytesAtStart = UNKNOWN;
  private boolean overdrawn;
  private boolean limited = true;

  public MemoryAccount(MemoryLedger ledger, OwnKeys ownKeys) {
    this.ledger = ledger;
    this.ownKeys = ownKeys;
  }

  /** Notes that keys have grown or shrunk by so much, and those with an expiry by so much. */
  public void charge(long bytes, long expiringBytes) {
    unbilled += bytes;
    unbilledExpiring += expiringBytes;
  }

  /** Sets aside room until the step ends, or throws {@link MemoryFullException} or Postponed. */
  @Override
  public void reserve(long bytes) {
    // A negative size is a size that overflowed.
    long total = bytes < 0 || bytes > IMPOSSIBLE ? IMPOSSIBLE : reserved + bytes;
    admit(total);
    if (growth + total - booked >= BOOKED_RESERVATION) {
      book(growth + total);
      // Another thread may have passed the first check at the same moment.
      admit(total);
    }
    reserved = total;
  }

  /** Returns what the step has reserved. */
  public long reserved() {
    return reserved;
  }

  /** As {@link #reserve}, but sets nothing aside. */
  public void requireRoom(long bytes) {
    admit(reserved + bytes);
  }

  /** Notes memory that a rollback would need, or that it no longer does. */
  public void keepForUndo(long bytes) {
    keptForUndo += bytes;
  }

  /** Throws as {@link #reserve} does, unless the heap can hold this much more for a rollback. */
  public void requireRoomForUndo(long bytes) {
    requireHeap(growth + reserved, keptForUndo + bytes);
  }

  /**
   * Starts afresh after a trial run, with the most that it needed set aside throughout. Only the
   * heap limits the rest, so that it is not refused for what others write meanwhile.
   *
   * @param takeBack undoes the trial, and closes this account
   */
  public void restartWithRoom(Runnable takeBack) {
    long needed = peak;
    ledger.pending.addAndGet(needed);
    try {
      takeBack.run();
      promised = needed;
      book(needed);
      limited = false;
    } finally {
      ledger.pending.addAndGet(-needed);
    }
  }

  /** Notes that keys have gone which the command does not name. */
  public void recountEvictable() {
    ownBytesAtStart = UNKNOWN;
  }

  /** Notes that a step is passed over until keys have been evicted, and the others are sized. */
  public void defer(MemoryFullException refusal) {
    roomWanted = Math.max(roomWanted, refusal.roomWanted());
    deferred = Math.max(deferred, refusal.roomWanted() - Math.max(0, growth));
  }

  public boolean hasDeferred() {
    return roomWanted > 0;
  }

  /** Throws for all the steps that were passed over, if any were. */
  public void requireNothingDeferred() {
    if (hasDeferred()) {
      long wanted = Math.max(roomWanted, deferred + growth);
      throw new MemoryFullException(ledger.wouldHaveRoom(wanted - evictable()) ? wanted : 0);
    }
  }

  /** Ends one command of a transaction. No value may be open. */
  public void endStep() {
    growth = unbilled;
    reserved = 0;
    if (Math.abs(Math.max(0, growth) - booked) >= BOOKED_RESERVATION) {
      book(Math.max(0, growth));
    }
  }

  /** Bills the ledger, and returns what has to be evicted for, if anything. */
  public @Nullable Overdraft close() {
    Overdraft overdraft = null;
    promised = 0;
    if (overdrawn && unbilled > 0) {
      book(unbilled);
      booked = 0;
      overdraft = new Overdraft(ledger, unbilled);
    } else if (unbilled != 0) {
      ledger.used.addAndGet(unbilled);
    }
    if (unbilledExpiring != 0) {
      ledger.expiring.addAndGet(unbilledExpiring);
    }
    book(0);
    unbilled = 0;
    unbilledExpiring = 0;
    growth = 0;
    reserved = 0;
    keptForUndo = 0;
    deferred = 0;
    roomWanted = 0;
    peak = 0;
    ownBytesAtStart = UNKNOWN;
    overdrawn = false;
    limited = true;
    return overdraft;
  }

  /** Forgets that the limit was passed, since what passed it has been undone. */
  public void cancelOverdraft() {
    overdrawn = false;
  }

  private void admit(long wanted) {
    long claim = growth + wanted;
    long othersPending = ledger.pending.get() - booked;
    long excess = ledger.used.get() + othersPending + claim + deferred - ledger.enforcedLimit();
    if (excess > 0 && limited) {
      long evictable = evictable();
      if (excess - othersPending > evictable) {
        throw new MemoryFullException(0);
      }
      if (excess > evictable) {
        throw Postponed.untilMemoryIsReleased();
      }
    }
    if (excess > 0 || keptForUndo != 0 || ledger.retainedBySnapshot() != 0) {
      overdrawn |= excess > 0 && ledger.policy() != EvictionPolicy.NOEVICTION;
      requireHeap(claim, keptForUndo);
    }
  }

  private void requireHeap(long claim, long undo) {
    peak = Math.max(peak, claim + undo);
    long excess = ledger.used.get() + claim + undo - ledger.ceiling();
    if (excess > 0) {
      long undoBeyondMargin = Math.max(0, undo - (ledger.ceiling() - ledger.limit()));
      boolean evictionHelps = limited && excess <= evictable();
      throw new MemoryFullException(
          evictionHelps ? Math.max(1, claim + deferred + undoBeyondMargin) : 0);
    }
    if (excess + ledger.pending.get() - booked + ledger.retainedBySnapshot() > 0) {
      throw Postponed.untilMemoryIsReleased();
    }
  }

  /** Returns the bytes of the other keys that the policy may evict. */
  private long evictable() {
    EvictionPolicy policy = ledger.policy();
    if (policy == EvictionPolicy.NOEVICTION) {
      return 0;
    }
    if (ownBytesAtStart == UNKNOWN) {
      boolean onlyExpiring = policy != EvictionPolicy.ALLKEYS_LRU;
      ownBytesAtStart = ownKeys.bytes(onlyExpiring) - (onlyExpiring ? unbilledExpiring : unbilled);
    }
    return Math.max(0, ledger.evictable() - ownBytesAtStart);
  }

  private void book(long needed) {
    long bytes = Math.max(needed, promised);
    if (bytes != booked) {
      peak = Math.max(peak, bytes);
      ledger.pending.addAndGet(bytes - booked);
      booked = bytes;
      // Others do not evict for what is only set aside, so they may use up the room meanwhile.
      overdrawn |= bytes > 0 && ledger.policy() != EvictionPolicy.NOEVICTION;
    }
  }
}
