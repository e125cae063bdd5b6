package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.Footprint;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * The random process by which other items wear a bucket down: each hit lowers its count by one with
 * probability {@code base^count}.
 */
final class Decay {
  /*
   * Many hits are not played one by one. The wait for the next decay is geometric, and is drawn
   * directly. Each wait is shorter than the last, so after a few the rest are taken at their mean,
   * which has a closed form.
   *
   * Only arithmetic that Java defines to the bit is used, so every machine gets the same counts.
   */

  /** With a base of 0.9, nearly all draws against a higher count are settled by the last entry. */
  private static final int TABULATED_COUNTS = 32;

  /** Up to this many hits, a draw for each is cheaper than logarithms. */
  private static final int FEW_HITS = 16;

  private static final int DRAWN_WAITS = 8;
  private static final int DRAW_BITS = 53;
  private static final double DRAWS = 1L << DRAW_BITS;

  static final long SIZE =
      Footprint.object(1, Double.BYTES + Long.BYTES)
          + Footprint.array(TABULATED_COUNTS + 1, Long.BYTES);

  private final double base;
  private final long[] thresholds = new long[TABULATED_COUNTS + 1];
  private long generator;

  private Decay(double base, long generator) {
    this.base = base;
    this.generator = generator;
    for (int count = 0; count <= TABULATED_COUNTS; count++) {
      thresholds[count] = threshold(count);
    }
  }

  static Decay withBase(double base) {
    if (!isValid(base)) {
      throw new IllegalArgumentException("decay must be above 0 and at most 1: " + base);
    }
    return new Decay(base, 0);
  }

  static Decay readFrom(DataInput in, StoredForm form) throws IOException {
    double base = in.readDouble();
    form.check(isValid(base), "decay");
    return new Decay(base, in.readLong());
  }

  double base() {
    return base;
  }

  /**
   * Hits a bucket whose count is positive, in constant time. Returns what is left of the count; or,
   * if it fell to zero, minus the number of hits from the one that emptied it to the last.
   */
  long wearDown(long count, long hits) {
    if (hits == 1) {
      return !decays(count) ? count : count == 1 ? -1 : count - 1;
    }
    return hits <= FEW_HITS ? oneByOne(count, hits) : waitByWait(count, hits);
  }

  /** Returns the mean number of hits that empty a bucket: base^-1 + ... + base^-count. */
  double hitsToEmpty(long count) {
    return base == 1 ? count : StrictMath.expm1(count * -StrictMath.log(base)) / (1 - base);
  }

  Decay copy() {
    return new Decay(base, generator);
  }

  void writeTo(DataOutput out) throws IOException {
    out.writeDouble(base);
    out.writeLong(generator);
  }

  private boolean decays(long count) {
    long draw = nextDraw();
    return count <= TABULATED_COUNTS
        ? draw < thresholds[(int) count]
        : draw < thresholds[TABULATED_COUNTS] && draw < threshold(count);
  }

  private long oneByOne(long count, long hits) {
    for (; hits > 0; hits--) {
      if (decays(count) && --count == 0) {
        return -hits;
      }
    }
    return count;
  }

  private long waitByWait(long count, long hits) {
    for (int waits = 0; waits < DRAWN_WAITS; waits++) {
      double chance = chance(count);
      double draw = nextDraw() / DRAWS;
      // The chance of any decay is at most this product, which often saves the logarithms.
      if (draw >= chance * hits) {
        return count;
      }
      long misses = (long) (StrictMath.log1p(-draw) / StrictMath.log1p(-chance));
      if (misses >= hits) {
        return count;
      }
      hits -= misses;
      if (--count == 0) {
        return -hits;
      }
      hits--;
    }
    return onAverage(count, hits);
  }

  private long onAverage(long count, long hits) {
    if (base == 1) {
      return count > hits ? count - hits : count - hits - 1;
    }
    double rate = -StrictMath.log(base);
    double needed = hitsToEmpty(count);
    if (Math.round(needed) <= hits) {
      return Math.round(needed) - hits - 1;
    }
    long left = Math.round(StrictMath.log1p((needed - hits) * (1 - base)) / rate);
    return Math.max(1, Math.min(left, count));
  }

  /** Returns the number that a draw must be below for a count to decay. */
  private long threshold(long count) {
    return (long) (chance(count) * DRAWS);
  }

  /** Returns {@code base^count}, by squaring. */
  private double chance(long count) {
    double result = 1;
    double square = base;
    for (long bits = count; bits != 0; bits >>>= 1) {
      if ((bits & 1) != 0) {
        result *= square;
      }
      square *= square;
    }
    return result;
  }

  /** Returns the top bits, which are the good ones, of Knuth's MMIX generator. */
  private long nextDraw() {
    generator = generator * 6364136223846793005L + 1442695040888963407L;
    return generator >>> (Long.SIZE - DRAW_BITS);
  }

  static boolean isValid(double base) {
    return base > 0 && base <= 1;
  }
}
