package io.sketchd.benchmarks.micro;

import com.tdunning.math.stats.MergingDigest;
import io.sketchd.sketches.quantile.TDigest;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Setup;

/** A digest of compression 100 that holds 1M values, beside t-digest's merging one. */
public class DigestBenchmark extends Micro {
  private final SplittableRandom random = new SplittableRandom(1);
  private final TDigest ours = TDigest.withCompression(100);
  private final MergingDigest reference = new MergingDigest(100);

  @Setup
  public void fill() {
    for (int i = 0; i < 1_000_000; i++) {
      add();
      addReference();
    }
  }

  @Benchmark
  public void add() {
    ours.add(random.nextDouble());
  }

  @Benchmark
  public void addReference() {
    reference.add(random.nextDouble());
  }

  @Benchmark
  public double quantile() {
    return ours.quantile(random.nextDouble());
  }

  @Benchmark
  public double quantileReference() {
    return reference.quantile(random.nextDouble());
  }

  @Benchmark
  public double addThenQuantile() {
    add();
    return ours.quantile(0.99);
  }

  @Benchmark
  public double addThenQuantileReference() {
    addReference();
    return reference.quantile(0.99);
  }
}
