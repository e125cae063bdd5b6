package io.sketchd.server.family.rdbvalue;

import static io.sketchd.server.rdb.RdbException.check;

import io.sketchd.server.family.quantile.TDigestCommands;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.rdb.ModuleFields;
import io.sketchd.server.rdb.RdbException;
import io.sketchd.server.rdb.RdbInput;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.quantile.TDigest;
import java.io.IOException;

/** T-digests. Redis merges a digest's nodes before it stores them. */
final class RedisDigests {
  /** A mean and a weight, each with its kind before it. */
  private static final int STORED_NODE_BYTES = 2 * (1 + Double.BYTES);

  /** The arrays here, and those in which the digest compresses them. */
  private static final int SCRATCH_PER_NODE = 96;

  private RedisDigests() {}

  static Value<?> read(RdbInput in, MemoryBudget budget) throws IOException {
    ModuleFields fields = new ModuleFields(in);
    double compression = fields.decimal();
    check(compression >= 1 && compression <= Integer.MAX_VALUE, "the compression is out of range");
    double min = fields.decimal();
    double max = fields.decimal();
    fields.integer(); // The capacity, which follows from the compression.
    int maxNodes = (int) Math.min(in.remaining() / STORED_NODE_BYTES, 1 << 28);
    int nodes = fields.integer(maxNodes, "number of nodes");
    fields.integer(0, "number of unmerged nodes");
    fields.integer(); // How often it was compressed.
    double totalWeight = fields.decimal();
    fields.decimal(); // The unmerged weight.

    budget.reserve((long) nodes * SCRATCH_PER_NODE);
    double[] means = new double[nodes];
    for (int i = 0; i < nodes; i++) {
      // Rounding or overflow can take Redis's mean past its neighbour, or past an end.
      double floor = i == 0 ? min : means[i - 1];
      double mean = fields.decimal();
      means[i] = mean > floor ? Math.min(mean, max) : floor;
    }
    long[] weights = new long[nodes];
    double sum = 0;
    for (int i = 0; i < nodes; i++) {
      weights[i] = Math.round(fields.decimal());
      sum += (double) weights[i];
    }
    fields.end();
    check(Math.abs(sum - totalWeight) <= sum * 1e-9, "the weights do not add up to their total");

    budget.reserve(TDigest.sizeFor((int) compression, (long) sum));
    try {
      return new Value<>(
          TDigestCommands.TDIGEST,
          nodes == 0
              ? TDigest.withCompression((int) compression)
              : TDigest.ofCentroids((int) compression, min, max, means, weights));
    } catch (IllegalArgumentException e) {
      throw new RdbException(String.valueOf(e.getMessage()));
    }
  }
}
