package io.sketchd.benchmarks.micro;

import io.sketchd.sketches.similarity.CosineScheme;
import io.sketchd.sketches.similarity.LshIndex;
import io.sketchd.sketches.similarity.LshInput;
import io.sketchd.sketches.similarity.Neighbor;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/**
 * A query of 100,000 vectors of 128 dimensions, beside a dot product with each of them in one flat
 * array. Each query has one neighbour, at a cosine of about 0.9.
 */
public class LshBenchmark extends Micro {
  private static final int ENTRIES = 100_000;
  private static final int DIMENSIONS = 128;
  private static final int QUERIES = 1024;
  private static final double NOISE = 0.48;

  @Param public CosineScheme.Method method = CosineScheme.Method.HYPERPLANE;

  private final Random random = new Random(1);
  private final float[] vectors = new float[ENTRIES * DIMENSIONS];
  private final float[][] queries = new float[QUERIES][DIMENSIONS];
  private LshIndex index = LshIndex.of(CosineScheme.withDimensions(DIMENSIONS, method));

  @Setup
  public void fill() {
    index = LshIndex.of(CosineScheme.withDimensions(DIMENSIONS, method));
    for (int i = 0; i < vectors.length; i++) {
      vectors[i] = (float) random.nextGaussian();
    }
    for (int at = 0; at < vectors.length; at += DIMENSIONS) {
      index.add("entry" + at, LshInput.vector(Arrays.copyOfRange(vectors, at, at + DIMENSIONS)));
    }
    for (float[] query : queries) {
      int near = random.nextInt(ENTRIES) * DIMENSIONS;
      for (int i = 0; i < DIMENSIONS; i++) {
        query[i] = (float) (vectors[near + i] + NOISE * random.nextGaussian());
      }
    }
  }

  @Benchmark
  @OutputTimeUnit(TimeUnit.MILLISECONDS)
  public List<Neighbor> query() {
    return index.query(LshInput.vector(queries[random.nextInt(QUERIES)]), 10);
  }

  @Benchmark
  @OutputTimeUnit(TimeUnit.MILLISECONDS)
  public float scan() {
    float[] query = queries[random.nextInt(QUERIES)];
    float best = 0;
    for (int at = 0; at < vectors.length; at += DIMENSIONS) {
      // Four sums, since one would wait for each addition.
      float a = 0;
      float b = 0;
      float c = 0;
      float d = 0;
      for (int i = 0; i < DIMENSIONS; i += 4) {
        a += query[i] * vectors[at + i];
        b += query[i + 1] * vectors[at + i + 1];
        c += query[i + 2] * vectors[at + i + 2];
        d += query[i + 3] * vectors[at + i + 3];
      }
      best = Math.max(best, a + b + c + d);
    }
    return best;
  }
}
