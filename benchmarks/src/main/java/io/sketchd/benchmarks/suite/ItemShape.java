package io.sketchd.benchmarks.suite;

import java.util.Locale;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.math3.distribution.ZipfDistribution;
import org.apache.commons.math3.random.RandomGenerator;
import org.apache.commons.math3.random.Well19937c;

/** Kinds of input, some of which a weak hash would do badly on. */
enum ItemShape {
  UNIFORM,
  ZIPF,
  SEQUENTIAL,
  NEARLY_IDENTICAL,
  DUPLICATE_HEAVY;

  private static final int ZIPF_ITEMS = 1_000_000;
  private static final int REPEATS = 10;

  /** Returns endless draws from a million items, rank r having weight 1 / r^exponent. */
  static Stream<String> zipf(double exponent, int seed) {
    ZipfDistribution ranks = new ZipfDistribution(new Well19937c(seed), ZIPF_ITEMS, exponent);
    return Stream.generate(() -> seed + ":" + ranks.sample());
  }

  /** Returns an endless stream. Those of different seeds have different items. */
  Stream<String> items(int seed) {
    RandomGenerator random = new Well19937c(seed);
    return switch (this) {
      case UNIFORM -> numbered(n -> Long.toHexString(random.nextLong()));
      case ZIPF -> zipf(1, seed);
      case SEQUENTIAL -> numbered(n -> Long.toString(seed * 1_000_000_000L + n));
      case NEARLY_IDENTICAL ->
          numbered(n -> "/catalogue/" + seed + "/products/" + n + "/reviews?page=1&order=newest");
      case DUPLICATE_HEAVY -> numbered(n -> seed + ":" + (n / REPEATS + random.nextInt(REPEATS)));
    };
  }

  String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }

  private static Stream<String> numbered(LongFunction<String> item) {
    return LongStream.iterate(0, n -> n + 1).mapToObj(item);
  }
}
