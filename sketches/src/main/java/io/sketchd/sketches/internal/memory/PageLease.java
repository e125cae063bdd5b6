package io.sketchd.sketches.internal.memory;

import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A copy that is kept for a while, and is told what sharing memory with its original costs. */
public final class PageLease {
  // Passed by thread, since Sketch.copy is API and takes no argument.
  private static final ThreadLocal<@Nullable PageLease> COPYING = new ThreadLocal<>();

  /** Null once closed, which also lets go of whatever the listener refers to. */
  private volatile @Nullable LongConsumer onCopied;

  /**
   * Creates a lease.
   *
   * @param onCopied hears, on the writer's thread, of the bytes that the copy now holds alone,
   *     because a write to the original duplicated or dropped them. The sum never passes the size
   *     that the original had. It must not throw, nor wait for a thread that may call {@link
   *     #close}.
   */
  public PageLease(LongConsumer onCopied) {
    this.onCopied = onCopied;
  }

  /** Tells whether this thread is inside {@link #copy}. */
  public static boolean isCopying() {
    return copying() != null;
  }

  /** Makes the copy, which is only to be read, and only until {@link #close}. */
  public <T> T copy(Supplier<T> copier) {
    PageLease outer = copying();
    COPYING.set(this);
    try {
      return copier.get();
    } finally {
      COPYING.set(outer);
    }
  }

  /**
   * Says that the copy will not be read again. Any thread may call it, while the original is
   * written. Once it has returned, the listener hears no more.
   */
  public synchronized void close() {
    onCopied = null;
  }

  static @Nullable PageLease copying() {
    return COPYING.get();
  }

  boolean isOpen() {
    return onCopied != null;
  }

  synchronized void report(long bytes) {
    LongConsumer listener = onCopied;
    if (listener != null) {
      listener.accept(bytes);
    }
  }
}
