package io.sketchd.sketches.quantile;

import static java.lang.Double.MAX_VALUE;
import static java.lang.Double.MIN_VALUE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.sun.management.ThreadMXBean;
import io.sketchd.sketches.Stored;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.DoubleSupplier;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphLayout;

class TDigestTest {
  private final SplittableRandom random = new SplittableRandom(1);

  @Test
  void anEmptyDigestHasNoAnswers() {
    TDigest cleared = digestOf(100, random.doubles(1000).toArray());
    cleared.clear();

    assertThat(Stored.bytes(cleared)).isEqualTo(Stored.bytes(digestOf(100)));
    assertThat(cleared.sizeInBytes()).isEqualTo(digestOf(100).sizeInBytes());
    assertThat(cleared.min()).isNaN();
    assertThat(cleared.max()).isNaN();
    assertThat(cleared.quantile(0.5)).isNaN();
    assertThat(cleared.cdf(1)).isNaN();
    assertThat(cleared.trimmedMean(0, 1)).isNaN();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 35, 100, 101, 299, 5000})
  void agreesWithASortedArrayWhileFewValuesDiffer(int count) {
    double[] values = random.ints(count, 0, 300).asDoubleStream().toArray();
    TDigest merged = digestOf(100, Arrays.copyOf(values, count / 2));
    merged.merge(digestOf(500, Arrays.copyOfRange(values, count / 2, count)));
    double[] sorted = DoubleStream.of(values).sorted().toArray();

    for (TDigest digest : List.of(digestOf(100, values), merged)) {
      for (int i = 0; i < 300; i++) {
        double q = random.nextDouble();
        assertThat(digest.quantile(q)).isEqualTo(sorted[(int) (q * count)]);

        double x = random.nextInt(-2, 602) / 2.0;
        double below = DoubleStream.of(sorted).map(v -> v < x ? 1 : v == x ? 0.5 : 0).sum();
        assertThat(digest.cdf(x)).isEqualTo(below / count);

        double high = random.nextDouble(q, 1);
        DoubleStream kept = Arrays.stream(sorted, (int) (q * count), (int) Math.ceil(high * count));
        assertThat(digest.trimmedMean(q, high)).isEqualTo(kept.average().orElseThrow());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 10, 100})
  void estimatesAreOrderedAndInRangeForExtremeValues(int compression) {
    List<DoubleSupplier> sources =
        List.of(
            () -> random.nextDouble(-1, 1) * MAX_VALUE,
            () -> (random.nextBoolean() ? 1 : -1) * (1 - random.nextInt(999) * 0x1p-53) * MAX_VALUE,
            () -> random.nextInt(-999, 999) * MIN_VALUE,
            () -> Math.scalb(random.nextDouble(-2, 2), random.nextInt(-1074, 1024)),
            () -> 1 + random.nextInt(999) * 0x1p-52);
    for (DoubleSupplier source : sources) {
      double[] values = DoubleStream.generate(source).limit(5055).toArray();
      TDigest digest = digestOf(compression, values);
      Arrays.sort(values);

      assertThat(digest.quantile(0)).isEqualTo(values[0]);
      assertThat(digest.quantile(1)).isEqualTo(values[values.length - 1]);
      assertThat(DoubleStream.of(values).map(digest::cdf).toArray()).isSorted();
      assertSound(digest, values.length);
    }
  }

  @Test
  void theMeanOfHugeValuesDoesNotOverflow() {
    TDigest digest = digestOf(100, MAX_VALUE, MAX_VALUE, MAX_VALUE / 2, MAX_VALUE / 2);

    assertThat(digest.trimmedMean(0, 1) / MAX_VALUE).isCloseTo(0.75, within(1e-15));
  }

  @Test
  void refusesToOverflowItsCount() throws IOException {
    TDigest doubling = digestOf(100, 1);
    TDigest full = digestOf(100);
    for (int i = 0; i < 62; i++) {
      full.merge(doubling);
      doubling.merge(doubling);
    }
    full.merge(doubling);
    byte[] before = Stored.bytes(full);

    assertThat(full.count()).isEqualTo(Long.MAX_VALUE);
    assertThatThrownBy(() -> full.add(1)).isInstanceOf(ArithmeticException.class);
    assertThatThrownBy(() -> full.merge(doubling)).isInstanceOf(ArithmeticException.class);
    assertThat(Stored.bytes(Stored.reloaded(full, TDigest::readFrom))).isEqualTo(before);
    assertSound(full, 100);
  }

  @Test
  void staysAccurateAtHugeCounts() {
    TDigest digest = digestOf(100, random.doubles(10_000).toArray());
    double median = digest.quantile(0.5);
    for (int i = 0; i < 49; i++) {
      digest.merge(digest);
    }
    digest.add(0.25);

    assertThat(digest.quantile(0.5)).isCloseTo(median, within(0.003));
    assertSound(digest, 1000);
  }

  @Test
  void refusesBadArguments() {
    TDigest digest = digestOf(100, 1);

    assertThatIllegalArgumentException().isThrownBy(() -> TDigest.withCompression(0));
    assertThatIllegalArgumentException().isThrownBy(() -> digest.add(Double.NaN));
    assertThatIllegalArgumentException().isThrownBy(() -> digest.add(Double.NEGATIVE_INFINITY));
    assertThatIllegalArgumentException().isThrownBy(() -> digest.quantile(1.01));
    assertThatIllegalArgumentException().isThrownBy(() -> digest.quantile(Double.NaN));
    assertThatIllegalArgumentException().isThrownBy(() -> digest.trimmedMean(0.5, 0.5));
    assertThat(digest.count()).isOne();
  }

  @Test
  void carriesOnFromForeignCentroids() {
    TDigest digest =
        TDigest.ofCentroids(100, 0, 99, new double[] {0, 25, 74, 99}, new long[] {1, 49, 49, 1});
    digest.add(100);

    assertThat(digest.count()).isEqualTo(101);
    assertThat(digest.quantile(0.4)).isCloseTo(40, within(1e-9));
    assertThat(digest.trimmedMean(0, 1)).isEqualTo(50);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TDigest.ofCentroids(100, 0, 9, new double[] {5, 4}, new long[] {1, 1}));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TDigest.ofCentroids(100, 0, 9, new double[] {5}, new long[] {0}));
  }

  @Test
  void copiesAndReloadsGoOnAsTheOriginalDoesWhateverIsRead() throws IOException {
    TDigest original = digestOf(100);
    TDigest copy = original.copy();
    TDigest reloaded = original.copy();
    for (int i = 0; i < 1500; i++) {
      copy.quantile(0.5);
      copy = copy.copy();
      reloaded = Stored.reloaded(reloaded, TDigest::readFrom);
      assertThat(reloaded.sizeInBytes()).isEqualTo(original.sizeInBytes());
      double value = random.nextGaussian();
      for (TDigest digest : List.of(original, copy, reloaded)) {
        if (i % 700 == 5) {
          digest.merge(digestOf(10, value));
        } else {
          digest.add(value);
        }
      }
    }

    assertThat(Stored.bytes(copy)).isEqualTo(Stored.bytes(original));
    assertThat(Stored.bytes(reloaded)).isEqualTo(Stored.bytes(original));
  }

  @Test
  void aCopyIsIndependent() {
    TDigest original = digestOf(100, random.doubles(1050).toArray());
    byte[] before = Stored.bytes(original);
    random.doubles(1000).forEach(original.copy()::add);

    assertThat(Stored.bytes(original)).isEqualTo(before);
  }

  @Test
  void handlesDamagedBytes() {
    Stored.assertDamageIsHandled(
        digestOf(2, random.doubles(100).toArray()),
        TDigest::readFrom,
        digest -> {
          assertSound(digest, 20);
          random.doubles(30).forEach(digest::add);
          assertSound(digest, 20);
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 100, Integer.MAX_VALUE})
  void knowsItsSizeAndGrowthBeforehand(int compression) {
    TDigest digest = digestOf(compression);
    assertThat(digest.sizeInBytes()).isLessThan(120);
    for (int batch = 1; batch < 150; batch++) {
      long bound = digest.sizeInBytes() + digest.maxGrowth(batch);
      random.doubles(batch).forEach(digest::add);
      assertThat(digest.sizeInBytes())
          .isLessThanOrEqualTo(bound)
          .isLessThanOrEqualTo(TDigest.sizeFor(compression, digest.count()));
    }

    assertThat(digest.sizeInBytes()).isEqualTo(GraphLayout.parseInstance(digest).totalSize());
  }

  @Test
  void staysSmall() {
    assertThat(digestOf(100, random.doubles(10).toArray()).sizeInBytes()).isLessThan(260);
    assertThat(TDigest.sizeFor(100, Long.MAX_VALUE)).isLessThan(5800);
  }

  @Test
  void addsAndReadsWithoutAllocatingOnceGrown() {
    double[] values = random.doubles(50_000).toArray();
    TDigest digest = digestOf(100, values);
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    for (double value : values) {
      digest.add(value);
      digest.quantile(value);
    }

    // One object for each of the 500 compressions would be 8,000 bytes.
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(4000);
  }

  private static void assertSound(TDigest digest, int steps) {
    double previous = digest.min();
    for (int i = 1; i <= steps; i++) {
      double q = (double) i / steps;
      double estimate = digest.quantile(q);
      assertThat(estimate).isFinite().isBetween(previous, digest.max());
      assertThat(digest.trimmedMean(0, q)).isBetween(digest.min(), digest.max());
      assertThat(digest.cdf(estimate)).isBetween(0.0, 1.0);
      previous = estimate;
    }
  }

  static TDigest digestOf(int compression, double... values) {
    TDigest digest = TDigest.withCompression(compression);
    for (double value : values) {
      digest.add(value);
    }
    return digest;
  }
}
