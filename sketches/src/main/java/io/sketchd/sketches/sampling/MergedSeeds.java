package io.sketchd.sketches.sampling;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;

/**
 * The seeds behind a sample: its own, then those of the samples merged into it, latest first. Two
 * samples are independent only if they share none. It is immutable.
 */
final class MergedSeeds {
  /** Older seeds are forgotten, so that endless merging takes bounded memory. */
  static final int MAX_SEEDS = 1024;

  private final long[] seeds;

  private MergedSeeds(long[] seeds) {
    this.seeds = seeds;
  }

  static MergedSeeds of(long seed) {
    return new MergedSeeds(new long[] {seed});
  }

  static MergedSeeds readFrom(DataInput in, MemoryBudget budget, StoredForm form)
      throws IOException {
    long own = form.readHeader(in);
    int count = 1 + in.readUnsignedShort();
    form.check(count <= MAX_SEEDS, "number of merged seeds");
    budget.reserve(sizeFor(count));
    long[] seeds = new long[count];
    seeds[0] = own;
    for (int i = 1; i < count; i++) {
      seeds[i] = in.readLong();
    }
    return new MergedSeeds(seeds);
  }

  long ownSeed() {
    return seeds[0];
  }

  boolean overlaps(MergedSeeds other) {
    for (long theirs : other.seeds) {
      for (long ours : seeds) {
        if (ours == theirs) {
          return true;
        }
      }
    }
    return false;
  }

  MergedSeeds plus(MergedSeeds other) {
    long[] both = new long[countWith(other)];
    both[0] = ownSeed();
    int added = Math.min(other.seeds.length, both.length - 1);
    System.arraycopy(other.seeds, 0, both, 1, added);
    System.arraycopy(seeds, 1, both, 1 + added, both.length - 1 - added);
    return new MergedSeeds(both);
  }

  long growthWith(MergedSeeds other) {
    return sizeFor(countWith(other)) - sizeInBytes();
  }

  long sizeInBytes() {
    return sizeFor(seeds.length);
  }

  /** Writes the header, which holds the own seed, and then the others. */
  void writeTo(DataOutput out, StoredForm form) throws IOException {
    form.writeHeader(out, ownSeed());
    out.writeShort(seeds.length - 1);
    for (long seed : Arrays.copyOfRange(seeds, 1, seeds.length)) {
      out.writeLong(seed);
    }
  }

  private int countWith(MergedSeeds other) {
    return Math.min(MAX_SEEDS, seeds.length + other.seeds.length);
  }

  private static long sizeFor(int count) {
    return Footprint.object(1, 0) + Footprint.array(count, Long.BYTES);
  }
}
