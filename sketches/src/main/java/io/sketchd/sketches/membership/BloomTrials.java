package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.memory.PagedArray;
import java.util.Arrays;

/**
 * Measures a small Bloom filter's false positives by trying hashes on it. Its error depends on
 * which bits are set, and not just on how many: two that are equally full can differ fiftyfold.
 */
final class BloomTrials {
  /*
   * An item's probes advance by its step modulo the range, less 2^64 modulo the range whenever the
   * 64-bit sum wraps. One trial takes one step, and 64 neighbouring starts at once, as a word.
   *
   * A step that shares many factors of two with the range keeps to a few bits. Such steps are rare
   * and give much of the error, so each number of shared factors gets as many trials.
   */

  /** The trials that measure an error to about a fifth, in some 0.3 ms. */
  static final int ENOUGH = 8192;

  /** In a longer range too few trials succeed, and luck matters less. */
  private static final int MAX_RANGE = 4096;

  /** A step's kind is its number of factors of two. The last kind has that many or more. */
  static final int KINDS_OF_STEP = Integer.numberOfTrailingZeros(MAX_RANGE) + 1;

  // Multiples of these fractions of 2^64 cover a square evenly: Roberts's R2 sequence.
  private static final long ACROSS = 0xc13fa9a902a6328fL;
  private static final long DOWN = 0x91e10da5c79e7b1dL;

  private final int range;
  private final int hashes;
  private final int lostOnWrapping;

  /** The bits, with the first word again at the end. */
  private final long[] words;

  private BloomTrials(BloomShape shape, PagedArray bits) {
    range = (int) shape.range();
    hashes = shape.hashes();
    lostOnWrapping = (int) (shape.bitFor(-1) + 1) % range;
    words = new long[range / Long.SIZE + 1];
    for (int i = 0; i < words.length; i++) {
      words[i] = bits.getLong(i % (words.length - 1));
    }
  }

  static boolean canMeasure(BloomShape shape) {
    return shape.range() <= MAX_RANGE && shape.range() % Long.SIZE == 0;
  }

  /**
   * Returns the rate of false positives for each kind of step, from about so many trials in all. It
   * is the same each time.
   */
  static double[] errorsOf(BloomShape shape, PagedArray bits, int trials) {
    BloomTrials filter = new BloomTrials(shape, bits);
    int mostTwos = Long.numberOfTrailingZeros(shape.range());
    int each = trials / (mostTwos + 1) + 1;
    double[] errors = new double[KINDS_OF_STEP];
    for (int twos = 0; twos < mostTwos; twos++) {
      errors[twos] = filter.errorAmong(1 << twos, 2 << twos, each);
    }
    Arrays.fill(errors, mostTwos, errors.length, filter.errorAmong(0, 1 << mostTwos, each));
    return errors;
  }

  /** Returns the error of the items whose steps are {@code first + n * spacing}. */
  private double errorAmong(int first, int spacing, int trials) {
    long claimed = 0;
    for (int trial = 1; trial <= trials; trial++) {
      int step = first + spacing * (int) SplitMix.below(range / spacing, trial * ACROSS);
      int start = Long.SIZE * (int) SplitMix.below(range / Long.SIZE, trial * DOWN);
      claimed += claimed(start, step, SplitMix.at(first, trial));
    }
    return (double) claimed / Long.SIZE / trials;
  }

  /** Counts the claimed among 64 starts. {@code tops} has the high halves of the two hashes. */
  private int claimed(int start, int step, long tops) {
    long stepTop = tops >>> Integer.SIZE;
    long top = Integer.toUnsignedLong((int) tops);
    long passed = -1;
    int at = start;
    for (int left = hashes; left > 0 && passed != 0; left--) {
      passed &= (words[at >>> 6] >>> at) | (words[(at >>> 6) + 1] << 1 << ~at);
      top = Integer.toUnsignedLong((int) top) + stepTop;
      at += step - (int) (top >>> Integer.SIZE) * lostOnWrapping;
      at += (at >> 31) & range;
      at -= ((range - 1 - at) >> 31) & range;
    }
    return Long.bitCount(passed);
  }
}
