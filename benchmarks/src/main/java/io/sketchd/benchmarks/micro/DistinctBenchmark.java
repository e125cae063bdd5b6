package io.sketchd.benchmarks.micro;

import com.dynatrace.hash4j.distinctcount.UltraLogLog;
import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.cardinality.DistinctCounter;
import io.sketchd.sketches.cardinality.HyperLogLog;
import org.openjdk.jmh.annotations.Benchmark;

/** Distinct counters beside hash4j's of the same precision, which are given XXH3 hashes. */
public class DistinctBenchmark extends Micro {
  private static final int ITEMS = 100_000_000;
  private static final Hasher64 XXH3 = Hashing.xxh3_64();

  private final Items items = new Items();
  private final HyperLogLog hyperLogLog = HyperLogLog.create();
  private final com.dynatrace.hash4j.distinctcount.HyperLogLog theirHyperLogLog =
      com.dynatrace.hash4j.distinctcount.HyperLogLog.create(14);
  private final DistinctCounter counter = DistinctCounter.withPrecision(13);
  private final UltraLogLog ultraLogLog = UltraLogLog.create(13);

  @Benchmark
  public boolean addHyperLogLog() {
    return hyperLogLog.add(items.anyOf(ITEMS));
  }

  @Benchmark
  public Object addHyperLogLogHash4j() {
    return theirHyperLogLog.add(XXH3.hashBytesToLong(items.anyOf(ITEMS)));
  }

  @Benchmark
  public boolean addDistinct() {
    return counter.add(items.anyOf(ITEMS));
  }

  @Benchmark
  public Object addDistinctHash4j() {
    return ultraLogLog.add(XXH3.hashBytesToLong(items.anyOf(ITEMS)));
  }
}
