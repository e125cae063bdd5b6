package io.sketchd.sketches.internal.memory;

import java.util.function.LongConsumer;
import java.util.function.Supplier;

/** A copy that is kept for a while, and is told what sharing memory with its original costs. */
public final class PageLease {
  private final LongConsumer onCopied;

  /**
   * Creates a lease.
   *
   * @param onCopied hears, on the writer's thread, of the bytes that a write to the original had to
   *     duplicate because the copy shares them
   */
  public PageLease(LongConsumer onCopied) {
    this.onCopied = onCopied;
  }

  /** Makes the copy. */
  public <T> T copy(Supplier<T> copier) {
    onCopied.accept(0);
    return copier.get();
  }

  /**
   * Says that the copy will not be read again. Any thread may call it, while the original is
   * written.
   */
  public void close() {}
}
