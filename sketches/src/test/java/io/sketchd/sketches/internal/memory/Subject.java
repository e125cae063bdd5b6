package io.sketchd.sketches.internal.memory;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.cardinality.DistinctCounter;
import io.sketchd.sketches.cardinality.HyperLogLog;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.CountSketch;
import io.sketchd.sketches.frequency.DecayingCountMin;
import io.sketchd.sketches.frequency.MorrisCounters;
import io.sketchd.sketches.frequency.TopK;
import io.sketchd.sketches.membership.CountingBloomFilter;
import io.sketchd.sketches.membership.CuckooFilter;
import io.sketchd.sketches.membership.QuotientFilter;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.ordered.ScoredSet;
import io.sketchd.sketches.quantile.TDigest;
import io.sketchd.sketches.sampling.Reservoir;
import io.sketchd.sketches.similarity.JaccardScheme;
import io.sketchd.sketches.similarity.LshIndex;
import io.sketchd.sketches.similarity.LshInput;
import io.sketchd.sketches.window.Moment;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import java.util.function.Supplier;

/**
 * A kind of sketch that shares memory, with random writes to it.
 *
 * @param write changes one item
 * @param upheaval changes much at once, as a merge or a mass removal does
 */
record Subject<S extends Sketch<S>>(
    String name,
    Supplier<S> factory,
    BiConsumer<S, SplittableRandom> write,
    BiConsumer<S, SplittableRandom> upheaval) {
  private static final int ITEMS = 200_000;
  private static final int LSH_IDS = 20_000;
  private static final int SMALL_ITEMS = 3000;

  static List<Subject<?>> all() {
    return List.of(
        merging(
            "bloom",
            () -> ScalableBloomFilter.withCapacity(5000, 1e-6),
            (filter, random) -> filter.add(item(random, ITEMS)),
            ScalableBloomFilter::merge),
        new Subject<>(
            "cuckoo",
            () -> CuckooFilter.create(32_768, 2, 20, 1, MemoryBudget.UNLIMITED),
            (filter, random) -> filter.add(item(random, ITEMS)),
            (filter, random) -> {
              for (int i = 0; i < 20_000; i++) {
                filter.remove(item(random, ITEMS));
              }
              filter.compact();
            }),
        merging(
            "counting bloom",
            () -> CountingBloomFilter.withCapacity(ITEMS, 0.01),
            (filter, random) -> filter.add(item(random, ITEMS)),
            CountingBloomFilter::merge),
        merging(
            "quotient",
            () -> QuotientFilter.create(1000, 1 << 24, 0.001, 1),
            (filter, random) -> filter.add(item(random, ITEMS)),
            QuotientFilter::merge),
        merging(
            "count-min",
            () -> CountMinSketch.withDimensions(50_001, 3),
            (sketch, random) -> sketch.add(item(random, ITEMS), 3),
            CountMinSketch::merge),
        merging(
            "count sketch",
            () -> CountSketch.withDimensions(20_000, 3),
            (sketch, random) -> sketch.add(item(random, ITEMS), -3),
            CountSketch::merge),
        plain(
            "decaying count-min",
            () -> DecayingCountMin.withDimensions(20_000, 3, CountMinSketch.Update.PLAIN, 1000),
            (sketch, random) ->
                sketch.add(item(random, ITEMS), 0, 4, 3, Moment.at(random.nextInt(1_000_000)))),
        plain(
            "morris",
            () -> MorrisCounters.withSlots(500_001, 8, 1),
            (counters, random) -> counters.add(random.nextInt(500_001), 1000)),
        plain(
            "top-k",
            () -> TopK.withDimensions(2000, 10_000, 3, 0.9),
            (top, random) -> top.add(item(random, 10_000), 1 + random.nextInt(3))),
        merging(
            "hyperloglog",
            HyperLogLog::create,
            (sketch, random) -> sketch.add(item(random, Integer.MAX_VALUE)),
            HyperLogLog::merge),
        merging(
            "distinct",
            () -> DistinctCounter.withPrecision(16),
            (counter, random) -> counter.add(item(random, Integer.MAX_VALUE)),
            DistinctCounter::merge),
        new Subject<>(
            "t-digest",
            () -> TDigest.withCompression(2000),
            (digest, random) -> digest.add(random.nextDouble()),
            (digest, random) -> {
              if (random.nextInt(4) == 0) {
                digest.clear();
              } else {
                digest.merge(digest);
              }
            }),
        new Subject<>(
            "reservoir",
            () -> Reservoir.withSize(5000, 1),
            (sample, random) -> sample.add(item(random, ITEMS), 1 + random.nextInt(100)),
            (sample, random) -> {
              Reservoir other = Reservoir.withSize(5000, random.nextLong());
              for (int i = 0; i < SMALL_ITEMS; i++) {
                other.add(item(random, ITEMS), 500);
              }
              sample.merge(other);
            }),
        sortedSet("sorted set", ITEMS),
        sortedSet("small sorted set", 150),
        new Subject<>(
            "lsh",
            () -> LshIndex.of(JaccardScheme.of(0.5, 16, 3, 1)),
            (index, random) -> {
              if (random.nextInt(4) == 0) {
                index.remove(item(random, LSH_IDS));
              } else {
                LshInput input = LshInput.items(List.of(item(random, 500), item(random, 5)));
                index.add(item(random, LSH_IDS), input, MemoryBudget.UNLIMITED);
              }
            },
            (index, random) -> {
              for (int n = random.nextInt(2) * random.nextInt(LSH_IDS); n < LSH_IDS; n++) {
                index.remove(item(n));
              }
            }));
  }

  /** Returns a sketch that has had this many writes. */
  S filled(int writes) {
    S sketch = factory.get();
    write(sketch, writes, 0);
    return sketch;
  }

  void write(S sketch, int writes, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    for (int i = 0; i < writes; i++) {
      write.accept(sketch, random);
    }
  }

  @Override
  public String toString() {
    return name;
  }

  private static Subject<ScoredSet> sortedSet(String name, int members) {
    return new Subject<>(
        name,
        () -> ScoredSet.withSeed(1),
        (set, random) -> {
          if (random.nextInt(4) == 0) {
            set.remove(item(random, members));
          } else {
            set.put(item(random, members), random.nextInt(1000));
          }
        },
        (set, random) -> {
          // A short range, or all but a few, which compacts the set or makes it one block.
          int kept = Math.min(set.size(), random.nextInt(1 << random.nextInt(10)));
          int count = random.nextInt(3) == 0 ? set.size() - kept : kept;
          int from = random.nextInt(set.size() - count + 1);
          set.removeRange(from, from + count);
        });
  }

  private static <S extends Sketch<S>> Subject<S> plain(
      String name, Supplier<S> factory, BiConsumer<S, SplittableRandom> write) {
    return new Subject<>(name, factory, write, write);
  }

  private static <S extends Sketch<S>> Subject<S> merging(
      String name,
      Supplier<S> factory,
      BiConsumer<S, SplittableRandom> write,
      BiConsumer<S, S> merge) {
    return new Subject<>(
        name,
        factory,
        write,
        (sketch, random) -> {
          S other = factory.get();
          for (int i = random.nextInt(SMALL_ITEMS); i > 0; i--) {
            write.accept(other, random);
          }
          merge.accept(sketch, other);
        });
  }

  private static byte[] item(SplittableRandom random, int bound) {
    return item(random.nextInt(bound));
  }

  /** Lengths differ, so that buffers and blocks are resized. */
  private static byte[] item(int n) {
    return (n + (n % 7 == 0 ? "/an item with a name far longer than the others" : "/id"))
        .getBytes(UTF_8);
  }
}
