package io.sketchd.sketches.frequency;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Timed;

/** A count-min sketch that forgets: {@link WindowedCountMin} or {@link DecayingCountMin}. */
public sealed interface TimedCountMin extends Timed permits WindowedCountMin, DecayingCountMin {
  /**
   * Counts a range of bytes {@code amount} times, and returns its new estimate.
   *
   * @throws IllegalArgumentException if the amount is negative, or as {@link #checkTime} does;
   *     nothing changes
   */
  long add(byte[] data, int offset, int length, long amount, Moment moment);

  /** As {@link #add(byte[], int, int, long, Moment)}, for an item's UTF-8 bytes. */
  default long add(String item, long amount, Moment moment) {
    byte[] bytes = item.getBytes(UTF_8);
    return add(bytes, 0, bytes.length, amount, moment);
  }

  /** Returns at least what a range of bytes counts for. */
  long estimateCount(byte[] data, int offset, int length, Span span);

  /** Returns at least what an item's UTF-8 bytes count for. */
  default long estimateCount(String item, Span span) {
    byte[] bytes = item.getBytes(UTF_8);
    return estimateCount(bytes, 0, bytes.length, span);
  }

  /** Returns what all items count for together, which sticks at the largest long. */
  long totalCount(Span span);

  /** Returns the most that adds at this moment can add to the sketch's size. */
  long maxGrowth(Moment moment);

  /** Returns the number of counters in a row. */
  int width();

  /** Returns the number of rows. */
  int depth();
}
