package io.sketchd.server.memory;

/**
 * The growth of a finished command that took the keys over the limit. Its writer pays it back by
 * evicting other keys before it answers; until then no one else evicts on its account.
 */
public final class Overdraft {
  private final MemoryLedger ledger;
  private long bytes;
  private long freed;

  /** Takes over memory that is already counted as pending. */
  Overdraft(MemoryLedger ledger, long bytes) {
    this.ledger = ledger;
    this.bytes = bytes;
    ledger.owed.addAndGet(bytes);
  }

  /**
   * A writer pays only for itself: what a lowered limit leaves over is evicted in the background.
   */
  public boolean isPaid() {
    return freed >= bytes || ledger.used.get() + ledger.owed.get() <= ledger.limit();
  }

  /** Takes on another overdraft of the same thread, and returns this one. */
  public Overdraft plus(Overdraft other) {
    bytes += other.bytes;
    return this;
  }

  public void pay(long evictedBytes) {
    freed += evictedBytes;
  }

  /** Counts the growth as used. It must be called once, whether or not all was paid. */
  public void settle() {
    ledger.used.addAndGet(bytes);
    ledger.owed.addAndGet(-bytes);
    ledger.pending.addAndGet(-bytes);
  }
}
