package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.memory.PagedArray;
import java.util.function.LongToIntFunction;

/** Averages over an array that hashing has filled evenly, from cache lines spread across it. */
final class WordSample {
  /** Lines that take some tens of microseconds to read, and give a share of bits to 0.001. */
  static final int LINES = 512;

  private static final int WORDS_A_LINE = 8;

  private WordSample() {}

  /** Returns the mean count of the first {@code words} longs: exact if they fit {@code lines}. */
  static double mean(PagedArray array, long words, long lines, LongToIntFunction count) {
    long sampled = Math.min(words, lines * WORDS_A_LINE);
    long stride = sampled == words ? WORDS_A_LINE : words / lines;
    long sum = 0;
    for (long i = 0; i < sampled; i++) {
      sum += count.applyAsInt(array.getLong(i / WORDS_A_LINE * stride + i % WORDS_A_LINE));
    }
    return (double) sum / (double) Math.max(1, sampled);
  }
}
