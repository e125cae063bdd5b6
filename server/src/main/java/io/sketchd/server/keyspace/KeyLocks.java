package io.sketchd.server.keyspace;

import org.jspecify.annotations.Nullable;

/**
 * The keys that one thread holds. Short work holds their shards, a set that is kept while the next
 * command needs the same one. Long work holds a {@link KeyClaim} instead, which leaves the rest of
 * those shards to others.
 */
public final class KeyLocks {
  private final Keyspace keyspace;
  private final Journal journal;
  private long held;
  private long shardsWithClaims;
  private @Nullable KeyClaim claim;
  private long logPosition;
  private long seenPosition;

  /** What {@code journal} has gathered is committed before any key is released. */
  public KeyLocks(Keyspace keyspace, Journal journal) {
    this.keyspace = keyspace;
    this.journal = journal;
  }

  /** Holds the shards of these keys, and tells whether that worked without a wait. */
  public boolean tryLock(KeySet keys) {
    return hold(keys.shards(), false);
  }

  /** Holds the shards of these keys, waiting if need be. */
  public void lock(KeySet keys) {
    hold(keys.shards(), true);
  }

  /** Tells whether long work has claimed any of these keys, whose shards must be held. */
  public boolean isClaimedByOthers(KeySet keys) {
    for (long rest = shardsWithClaims; rest != 0; rest &= rest - 1) {
      for (KeyClaim other : shardAt(rest).claims) {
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
    for (long rest = keys.shards(); rest != 0; rest &= rest - 1) {
      Shard shard = shardAt(rest);
      shard.lock();
      shard.claims.add(mine);
      shard.claimCount++;
      logPosition = Math.max(logPosition, shard.logPosition);
      shard.unlock();
    }
    claim = mine;
  }

  /** Tells other threads not to spin for the shards that are held. */
  public void expectLongHold() {
    for (long rest = held; rest != 0; rest &= rest - 1) {
      shardAt(rest).expectLongHold();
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
        shardAt(rest).logPosition = position;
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
        shardAt(held).unlock();
      }
      if (claim != null) {
        release(claim);
        claim = null;
      }
      shardsWithClaims = 0;
      seenPosition = Math.max(seenPosition, logPosition);
      logPosition = 0;
    }
  }

  boolean hold(long shards, boolean waits) {
    if (shards == held && claim == null) {
      return true;
    }
    unlock();
    for (long rest = shards; rest != 0; rest &= rest - 1) {
      Shard shard = shardAt(rest);
      if (waits) {
        shard.lock();
      } else if (!shard.tryLock()) {
        unlock();
        return false;
      }
      held |= Long.lowestOneBit(rest);
      shardsWithClaims |= shard.claimCount == 0 ? 0 : Long.lowestOneBit(rest);
      logPosition = Math.max(logPosition, shard.logPosition);
    }
    return true;
  }

  /** Tells whether this thread may use a key. */
  boolean holds(long hash) {
    if (claim != null) {
      return claim.keys.names(hash);
    }
    long shard = Keyspace.shardOf(hash);
    return (held & shard) != 0
        && ((shardsWithClaims & shard) == 0 || !shardAt(shard).isClaimed(hash));
  }

  /** Returns the shard of a key that is held. */
  Shard shardOf(long hash) {
    if (!holds(hash)) {
      throw new IllegalStateException("a key was used that the command table does not declare");
    }
    return keyspace.shards[Keyspace.shardIndex(hash)];
  }

  Shard lockedShard(int index) {
    if ((held >>> index & 1) == 0) {
      throw new IllegalStateException("a shard was used that the command table does not declare");
    }
    return keyspace.shards[index];
  }

  /** Comes before each use of a shard's tables, and {@link #leave} after it. */
  void enter(Shard shard) {
    if (claim != null) {
      shard.lock();
    }
  }

  /** As {@link #enter}, for a use that a listing of keys could show. */
  void enterToChange(Shard shard) {
    if (claim != null) {
      shard.lock();
      claim.changedNames = true;
    }
  }

  void leave(Shard shard) {
    if (claim != null) {
      shard.unlock();
    }
  }

  private void release(KeyClaim mine) {
    for (long rest = mine.keys.shards(); rest != 0; rest &= rest - 1) {
      Shard shard = shardAt(rest);
      shard.lock();
      shard.claims.remove(mine);
      shard.claimCount--;
      shard.logPosition = Math.max(shard.logPosition, logPosition);
      shard.unlock();
    }
  }

  /** Returns the first shard of a set. */
  private Shard shardAt(long shards) {
    return keyspace.shards[Long.numberOfTrailingZeros(shards)];
  }
}
