package io.sketchd.benchmarks.micro;

import com.google.common.hash.Funnels;
import io.sketchd.sketches.membership.AddResult;
import io.sketchd.sketches.membership.BloomFilter;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Setup;

/** A full filter of 10M items at 1%, beside Guava's. Half of the items looked up are present. */
public class BloomBenchmark extends Micro {
  private static final int CAPACITY = 10_000_000;

  private final Items items = new Items();
  private final BloomFilter ours = BloomFilter.withCapacity(CAPACITY, 0.01);
  private final com.google.common.hash.BloomFilter<byte[]> guava =
      com.google.common.hash.BloomFilter.create(Funnels.byteArrayFunnel(), CAPACITY, 0.01);

  @Setup
  public void fill() {
    for (int i = 0; i < CAPACITY; i++) {
      ours.add(items.numbered(i));
      guava.put(items.numbered(i));
    }
  }

  @Benchmark
  public AddResult add() {
    return ours.add(items.anyOf(CAPACITY));
  }

  @Benchmark
  public boolean addGuava() {
    return guava.put(items.anyOf(CAPACITY));
  }

  @Benchmark
  public boolean lookUp() {
    return ours.mightContain(items.anyOf(2 * CAPACITY));
  }

  @Benchmark
  public boolean lookUpGuava() {
    return guava.mightContain(items.anyOf(2 * CAPACITY));
  }
}
