package io.sketchd.sketches.membership;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.internal.hash.HashId;
import java.util.SplittableRandom;

/** Judges a cuckoo filter by a sample of its slots. */
final class CuckooHealth {
  /** A filter that holds its capacity has at most one table's worth of fingerprints. */
  private static final double HEAVY_LOAD = 2;

  /** Repeated items add tables that stay nearly empty, yet every lookup reads them. */
  private static final int MANY_TABLES = 8;

  private static final long SAMPLE_READS = 1 << 15;
  private static final int BUCKET_MISS_READS = 4;
  private static final int LEAST_SAMPLES = 48;
  private static final int MOST_DRAWS = 1024;
  private static final long LOW_SEVEN_BITS = 0x7f7f7f7f7f7f7f7fL;

  private CuckooHealth() {}

  static Health of(CuckooChain chain, long items, int maxTables) {
    // The sum of the tables' fills. The newest, which may be too sparse to sample, has the rest.
    double load = 0;
    double held = 0;
    double slots = 0;
    for (int i = 0; i < chain.length(); i++) {
      CuckooTable table = chain.table(i);
      double size = (double) table.slotCount();
      double fill =
          i < chain.length() - 1
              ? sampleFill(table, Math.max(1, WordSample.LINES / chain.length()))
              : Math.max(0, Math.min(1, ((double) items - held) / size));
      load += fill;
      held += fill * size;
      slots += size;
    }
    return Health.builder(Health.ErrorKind.FALSE_POSITIVES, items)
        .hash(HashId.MURMUR2_64A.label())
        .errorNow(error(chain, load))
        .fill(held / slots)
        .problemIf(
            chain.length() >= maxTables || (!chain.canGrow() && held / slots >= refusalFill(chain)),
            Health.Status.FULL,
            "It cannot grow, and refuses items or soon will: rebuild it with a larger capacity, or"
                + " as a quotient filter.")
        .problemIf(
            load > HEAVY_LOAD || chain.length() >= MANY_TABLES,
            Health.Status.DEGRADED,
            "It has grown many tables, and each adds to the error and the time of a lookup: rebuild"
                + " it with a larger capacity, or as a quotient filter.")
        .build();
  }

  private static double sampleFill(CuckooTable table, int lines) {
    long words = table.slotCount() / Long.BYTES;
    double used =
        WordSample.mean(table.slots(), words, lines, CuckooHealth::usedBytes) * (double) words;
    for (long slot = words * Long.BYTES; slot < table.slotCount(); slot++) {
      used += table.get(slot) == CuckooTable.FREE ? 0 : 1;
    }
    return used / (double) table.slotCount();
  }

  private static int usedBytes(long word) {
    return Long.bitCount((((word & LOW_SEVEN_BITS) + LOW_SEVEN_BITS) | word) & ~LOW_SEVEN_BITS);
  }

  /**
   * Returns the share of items that match any slot: the mean number of slots that one matches, with
   * each weighted by one over the matches that it shares (Karp and Luby's estimate of a union).
   * Copies of one item therefore count once.
   */
  private static double error(CuckooChain chain, double load) {
    int bucketSize = chain.oldest().bucketSize();
    double matches = load * 2 * bucketSize / CuckooFilter.FINGERPRINTS;
    long affordable = SAMPLE_READS / (2L * chain.length() * (bucketSize + BUCKET_MISS_READS));
    SplittableRandom random = new SplittableRandom(0);
    double weights = 0;
    int samples = 0;
    for (int draw = 0; draw < MOST_DRAWS && samples < affordable; draw++) {
      CuckooTable table = chain.table(random.nextInt(chain.length()));
      long slot = random.nextLong(table.slotCount());
      if (table.get(slot) != CuckooTable.FREE) {
        long hash = (random.nextLong() & -table.buckets()) | table.bucketOf(slot);
        weights += 1.0 / chain.count(hash, table.get(slot));
        samples++;
      }
    }
    // With too few samples, the matches are taken to be independent.
    return samples < LEAST_SAMPLES
        ? -StrictMath.expm1(-matches)
        : Math.min(1, matches * weights / samples);
  }

  /**
   * Returns the fill from which the newest table may refuse an item. A refusal leaves no trace, so
   * this is a fit to simulations: an add fails about as often as a number of slots in a row are all
   * taken, and no number of kicks fills a table past a limit that its buckets set.
   */
  private static double refusalFill(CuckooChain chain) {
    CuckooTable table = chain.table(chain.length() - 1);
    double inARow =
        1.3 * StrictMath.pow(chain.maxKicks() + 2, 0.8) * StrictMath.pow(table.bucketSize(), 0.7);
    double limit = 1 - 0.65 / (table.bucketSize() * table.bucketSize());
    double slots = (double) table.slotCount();
    double smallTablesVary = 0.6 / Math.sqrt(slots);
    return Math.min(limit, StrictMath.pow(0.1 / slots, 1 / inARow)) - smallTablesVary;
  }
}
