package io.sketchd.server.execute;

import io.sketchd.server.keyspace.Evictor;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.memory.MemoryLedger;
import io.sketchd.server.memory.Overdraft;
import io.sketchd.server.storage.log.WriteLog;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Evicts keys on behalf of one thread's commands: after a command, for what it added over the
 * limit, or before it, if the heap could not hold both. Each method releases the keys that are
 * held.
 */
public final class Eviction {
  /** About a hundred microseconds' worth. */
  private static final int KEYS_WITHOUT_WAITING = 32;

  private final Evictor evictor;
  private final KeySet ownKeys;
  private final MemoryLedger memory;
  private final WriteLog log;
  private @Nullable Overdraft owed;

  public Eviction(DataStore store, UnitOfWork work) {
    evictor = new Evictor(work, store.config, store.clock());
    ownKeys = work.keys();
    memory = store.keyspace().memory();
    log = store.persistence().log();
  }

  /**
   * Pays for the last command if that takes little, and waits for no lock. Returns what is still
   * owed, which the caller must {@link #repay} or have repaid.
   */
  public @Nullable Overdraft repayIfQuick() {
    Overdraft overdraft = owed;
    if (overdraft == null) {
      return null;
    }
    owed = null;
    for (int i = 0; i < KEYS_WITHOUT_WAITING && !overdraft.isPaid(); i++) {
      overdraft.pay(Math.max(0, evictOne(false)));
    }
    if (!overdraft.isPaid()) {
      return overdraft;
    }
    overdraft.settle();
    return null;
  }

  /** Pays for a command, sparing the keys that are declared. */
  public void repay(Overdraft overdraft) {
    try {
      evictUntil(overdraft::isPaid, overdraft::pay);
    } finally {
      overdraft.settle();
    }
  }

  /** Evicts keys other than those declared until there is room, and tells whether there is. */
  public boolean makeRoom(long bytes) {
    return evictUntil(() -> memory.wouldHaveRoom(bytes), freed -> {});
  }

  /** Evicts at most so many keys if the limit has been lowered, and tells whether more must go. */
  public boolean shrinkToLimit(int keys) {
    for (int i = 0; i < keys; i++) {
      if (memory.used() <= memory.limit() || evictOne(true) == Evictor.NONE) {
        return false;
      }
    }
    return true;
  }

  void owe(@Nullable Overdraft overdraft) {
    if (overdraft != null) {
      Overdraft earlier = owed;
      owed = earlier == null ? overdraft : earlier.plus(overdraft);
    }
  }

  private boolean evictUntil(BooleanSupplier enough, LongConsumer onFreed) {
    while (!enough.getAsBoolean()) {
      long freed = evictOne(true);
      if (freed == Evictor.NONE) {
        return false;
      }
      onFreed.accept(freed);
    }
    return true;
  }

  /** An eviction that cannot be logged would be undone by a restart. */
  private long evictOne(boolean waits) {
    return log.failure() == null ? evictor.evictOne(ownKeys, waits) : Evictor.NONE;
  }
}
