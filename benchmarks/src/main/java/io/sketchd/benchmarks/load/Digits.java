package io.sketchd.benchmarks.load;

import java.util.Arrays;
import java.util.SplittableRandom;

/** Seeded numbers as eight ASCII digits in a big-endian long, so that one store writes a field. */
final class Digits {
  static final int WIDTH = Long.BYTES;
  static final int LIMIT = 100_000_000;

  private static final int HALF_LIMIT = 10_000;
  private static final int[] FOUR_DIGITS = new int[HALF_LIMIT];

  static {
    Arrays.setAll(
        FOUR_DIGITS,
        n -> 0x30303030 | (n / 1000) << 24 | (n / 100 % 10) << 16 | (n / 10 % 10) << 8 | (n % 10));
  }

  private final SplittableRandom random;
  private int sequence;

  Digits(long seed) {
    random = new SplittableRandom(seed);
  }

  /** Returns the next of 0, 1, 2 and so on, starting again at the limit. */
  long next() {
    int number = sequence;
    sequence = (number + 1) % LIMIT;
    return encode(number);
  }

  /** Returns a random number below the bound. Scaling 36 random bits needs no division. */
  long below(int bound) {
    return encode((int) (((random.nextLong() >>> 28) * bound) >>> 36));
  }

  private static long encode(int number) {
    return (long) FOUR_DIGITS[number / HALF_LIMIT] << 32 | FOUR_DIGITS[number % HALF_LIMIT];
  }
}
