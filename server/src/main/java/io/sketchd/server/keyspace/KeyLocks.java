package io.sketchd.server.keyspace;

import org.jspecify.annotations.Nullable;

/**
 * The keys that one thread holds. Short work holds their stripes, a set that is kept while the next
 * command needs the same one. Long work holds a {@link KeyClaim} instead, which leaves the rest of
 * those stripes to others.
 */
public final class KeyLocks {
  private final Keyspace keyspace;
  private final Journal journal;
  private long held;
  private long stripesWithClaims;
  private @Nullable KeyClaim claim;
  private long logPosition;
  private long seenPosition;

  /** What {@code journal} has gathered is committed before any key is released. */
  public KeyLocks(Keyspace keyspace, Journal journal) {
    this.keyspace = keyspace;
    this.journal = journal;
  }

  /** Holds the stripes of these keys, and tells whether that worked without a wait. */
  public boolean tryLock(KeySet keys) {
    return hold(keys.stripes(), false);
  }

  /** Holds the stripes of these keys, waiting if need be. */
  public void lock(KeySet keys) {
    hold(keys.stripes(), true);
  }

  /** Tells whether long work has claimed any of these keys, whose stripes must be held. */
  public boolean isClaimedByOthers(KeySet keys) {
    for (long rest = stripesWithClaims; rest != 0; rest &= rest - 1) {
      for (KeyClaim other : stripeAt(rest).claims) {
        if (keys.usesAll()
            || (keys.spansKeyspace() && other.changedNames)
            || keys.sharesAKeyWith(other.keys)) {
          return true;
        }
      }
    }
    return false;
  }

  /** Holds the keys of a turn that has come, for as long as it takes. */
  public void claim(KeyQueue.Turn turn) {
    KeySet keys = turn.keys();
    if (keys.spansKeyspace()) {
      lock(keys);
      expectLongHold();
      return;
    }
    unlock();
    KeyClaim mine = new KeyClaim(keys);
    logPosition = 0;
    for (long rest = keys.stripes(); rest != 0; rest &= rest - 1) {
      Stripe stripe = stripeAt(rest);
      stripe.lock();
      stripe.claims.add(mine);
      stripe.claimCount++;
      logPosition = Math.max(logPosition, stripe.logPosition);
      stripe.unlock();
    }
    claim = mine;
  }

  /** Tells other threads not to spin for the stripes that are held. */
  public void expectLongHold() {
    for (long rest = held; rest != 0; rest &= rest - 1) {
      stripeAt(rest).expectLongHold();
    }
  }

  /** Returns where the log's last record about the keys that are held ends. */
  public long logPosition() {
    return logPosition;
  }

  /** Returns the furthest {@link #logPosition} of all keys released since this was last asked. */
  public long takeSeenPosition() {
    long seen = seenPosition;
    seenPosition = 0;
    return seen;
  }

  /** Commits the journal while the keys stay held. */
  public void commit() {
    long position = journal.commit();
    if (position != Journal.NOTHING) {
      logPosition = position;
      for (long rest = held; rest != 0; rest &= rest - 1) {
        stripeAt(rest).logPosition = position;
      }
    }
  }

  /** Commits the journal, and releases everything. */
  public void unlock() {
    if (held == 0 && claim == null) {
      return;
    }
    try {
      commit();
    } finally {
      for (; held != 0; held &= held - 1) {
        stripeAt(held).unlock();
      }
      if (claim != null) {
        release(claim);
        claim = null;
      }
      stripesWithClaims = 0;
      seenPosition = Math.max(seenPosition, logPosition);
      logPosition = 0;
    }
  }

  boolean hold(long stripes, boolean waits) {
    if (stripes == held && claim == null) {
      return true;
    }
    unlock();
    for (long rest = stripes; rest != 0; rest &= rest - 1) {
      Stripe stripe = stripeAt(rest);
      if (waits) {
        stripe.lock();
      } else if (!stripe.tryLock()) {
        unlock();
        return false;
      }
      held |= Long.lowestOneBit(rest);
      stripesWithClaims |= stripe.claimCount == 0 ? 0 : Long.lowestOneBit(rest);
      logPosition = Math.max(logPosition, stripe.logPosition);
    }
    return true;
  }

  /** Tells whether this thread may use a key. */
  boolean holds(long hash) {
    if (claim != null) {
      return claim.keys.names(hash);
    }
    long stripe = Keyspace.stripeOf(hash);
    return (held & stripe) != 0
        && ((stripesWithClaims & stripe) == 0 || !stripeAt(stripe).isClaimed(hash));
  }

  /** Returns the stripe of a key that is held. */
  Stripe stripeOf(long hash) {
    if (!holds(hash)) {
      throw new IllegalStateException("a key was used that the command table does not declare");
    }
    return keyspace.stripes[Keyspace.stripeIndex(hash)];
  }

  Stripe lockedStripe(int index) {
    if ((held >>> index & 1) == 0) {
      throw new IllegalStateException("a stripe was used that the command table does not declare");
    }
    return keyspace.stripes[index];
  }

  /** Comes before each use of a stripe's tables, and {@link #leave} after it. */
  void enter(Stripe stripe) {
    if (claim != null) {
      stripe.lock();
    }
  }

  /** As {@link #enter}, for a use that a listing of keys could show. */
  void enterToChange(Stripe stripe) {
    if (claim != null) {
      stripe.lock();
      claim.changedNames = true;
    }
  }

  void leave(Stripe stripe) {
    if (claim != null) {
      stripe.unlock();
    }
  }

  private void release(KeyClaim mine) {
    for (long rest = mine.keys.stripes(); rest != 0; rest &= rest - 1) {
      Stripe stripe = stripeAt(rest);
      stripe.lock();
      stripe.claims.remove(mine);
      stripe.claimCount--;
      stripe.logPosition = Math.max(stripe.logPosition, logPosition);
      stripe.unlock();
    }
  }

  /** Returns the first stripe of a set. */
  private Stripe stripeAt(long stripes) {
    return keyspace.stripes[Long.numberOfTrailingZeros(stripes)];
  }
}
