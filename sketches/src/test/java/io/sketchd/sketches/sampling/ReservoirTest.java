package io.sketchd.sketches.sampling;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Stored;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphLayout;

class ReservoirTest {
  private static Reservoir filled(Reservoir reservoir, int from, int to) {
    IntStream.range(from, to).forEach(n -> reservoir.add("item:" + n));
    return reservoir;
  }

  private static Reservoir of(int size, long seed, int items) {
    return filled(Reservoir.withSize(size, seed), 0, items);
  }

  private static List<String> texts(List<byte[]> items) {
    return items.stream().map(item -> new String(item, UTF_8)).toList();
  }

  @Test
  void holdsAShortStreamWholeWithItsRepeats() {
    Reservoir reservoir = Reservoir.withSize(5, 1);
    List.of("a", "b", "a", "").forEach(reservoir::add);
    reservoir.sample().forEach(item -> Arrays.fill(item, (byte) '?'));

    assertThat(texts(reservoir.sample())).containsExactlyInAnyOrder("a", "b", "a", "");
    assertThat(texts(reservoir.sample(2))).isEqualTo(texts(reservoir.sample()).subList(0, 2));
    assertThat(reservoir.health().errorNow()).hasValue(0);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 30, 1023})
  void skippingItemsEarlyNeverChangesTheSample(int exponents) {
    SplittableRandom random = new SplittableRandom(exponents);
    for (int seed = 0; seed < 50; seed++) {
      Reservoir small = Reservoir.withSize(10, seed);
      Reservoir neverFull = Reservoir.withSize(1000, seed);
      for (int n = 0; n < 500; n++) {
        double weight = Math.scalb(1 + random.nextDouble(), random.nextInt(-exponents, exponents));
        small.add("item:" + n, weight);
        neverFull.add("item:" + n, weight);
      }
      assertThat(texts(small.sample())).isEqualTo(texts(neverFull.sample(10)));
    }
  }

  @Test
  void drawsTheMostExtremeWeightsInOrder() {
    Reservoir reservoir = Reservoir.withSize(3, 1);
    IntStream.range(0, 5).forEach(n -> reservoir.add("least", Double.MIN_VALUE));
    reservoir.add("one");
    reservoir.add("most", Double.MAX_VALUE);

    assertThat(texts(reservoir.sample())).containsExactly("most", "one", "least");
  }

  @Test
  void refusesBadWeightsAndSizes() {
    Reservoir reservoir = of(3, 1, 0);
    for (double weight : new double[] {0, -0.0, -1, Double.NaN, Double.POSITIVE_INFINITY}) {
      assertThatIllegalArgumentException().isThrownBy(() -> reservoir.add("a", weight));
    }
    assertThat(Stored.bytes(reservoir)).isEqualTo(Stored.bytes(of(3, 1, 0)));
    assertThatIllegalArgumentException().isThrownBy(() -> Reservoir.withSize(0, 1));
    assertThatIllegalArgumentException().isThrownBy(() -> Reservoir.withSize(1_000_001, 1));
  }

  @Test
  void refusesEveryMergeThatWouldNotBeFair() throws IOException {
    Reservoir source = of(5, 1, 20);
    Reservoir sibling = of(5, 2, 20);
    sibling.merge(source);
    Reservoir original = of(5, 3, 20);
    original.merge(source);
    Reservoir target = Stored.reloaded(original, Reservoir::readFrom);

    for (Reservoir unfair : List.of(target, target.copy(), source, of(5, 1, 3), sibling)) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> target.merge(unfair))
          .withMessageContaining("seeds");
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> target.merge(of(6, 4, 1)))
        .withMessageContaining("sizes");
    assertThat(Stored.bytes(target)).isEqualTo(Stored.bytes(original));
    assertThat(target.offered()).isEqualTo(40);
  }

  @Test
  void endlessMergingTakesBoundedMemoryAndAForgottenSourceGetsNoSecondChance() {
    Reservoir target = of(5, 0, 0);
    target.merge(of(5, -1, 3));
    long size = 0;
    for (int seed = 1; seed <= 2000; seed++) {
      size = target.sizeInBytes();
      target.merge(of(5, seed, 0));
    }
    target.merge(of(5, -1, 3));

    assertThat(target.sizeInBytes()).isEqualTo(size);
    assertThat(texts(target.sample())).containsExactlyInAnyOrder("item:0", "item:1", "item:2");
    assertThatIllegalArgumentException().isThrownBy(() -> target.merge(of(5, 1000, 0)));
    assertThatIllegalArgumentException().isThrownBy(() -> target.merge(of(5, 0, 0)));
  }

  @Test
  void knowsItsSizeAndWhatAWriteMayAdd() throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    Reservoir reservoir = of(20, 0, 0);
    for (int seed = 1; seed < 40; seed++) {
      byte[] item = new byte[random.nextInt(100)];
      long promised = reservoir.sizeInBytes() + Reservoir.sizeOfItem(item.length);
      reservoir.add(item, 10);
      assertThat(reservoir.sizeInBytes()).isLessThanOrEqualTo(promised);

      Reservoir source = of(20, seed, seed);
      promised = reservoir.sizeInBytes() + reservoir.maxGrowth(source);
      reservoir.merge(source);
      assertThat(reservoir.sizeInBytes()).isLessThanOrEqualTo(promised);
    }
    AtomicLong reserved = new AtomicLong();
    Reservoir twin =
        Reservoir.readFrom(
            new DataInputStream(new ByteArrayInputStream(Stored.bytes(reservoir))),
            reserved::addAndGet);
    // All reservoirs share the comparator, and the value that a TreeSet maps its keys to.
    long own =
        GraphLayout.parseInstance(reservoir).totalSize()
            - GraphLayout.parseInstance(Draw.ORDER, new Object()).totalSize();

    assertThat(List.of(reservoir.sizeInBytes(), twin.sizeInBytes(), reserved.get()))
        .containsOnly(own);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 2, 4, 50})
  void aReloadedReservoirAndACopyGoOnAlikeAndDamageIsHandled(int items) throws IOException {
    Reservoir reservoir = of(4, 1, items);
    reservoir.merge(of(4, 2, 0));
    List<Reservoir> twins =
        List.of(reservoir.copy(), Stored.reloaded(reservoir, Reservoir::readFrom));
    Stored.assertDamageIsHandled(
        reservoir,
        Reservoir::readFrom,
        damaged -> assertThat(filled(damaged, 0, 9).health().errorNow().orElseThrow()).isFinite());

    byte[] expected = Stored.bytes(filled(reservoir, items, 200));
    for (Reservoir twin : twins) {
      assertThat(Stored.bytes(filled(twin, items, 200))).isEqualTo(expected);
    }
  }

  @Test
  void aFullSampleIsHealthy() {
    Health health = of(100, 1, 10_000).health();

    assertThat(health.items()).isEqualTo(10_000);
    assertThat(health.status()).isEqualTo(Health.Status.OK);
    assertThat(health.fill()).hasValue(1);
    assertThat(health.errorNow().orElseThrow()).isCloseTo(0.04975, within(1e-5));
  }

  @Test
  void theStoredFormAndTheGeneratorNeverChange() {
    Reservoir reservoir = Reservoir.withSize(Reservoir.DEFAULT_SIZE, 7);
    Reservoir slice = reservoir.emptyCopy(1);
    slice.add("a", 2.5);
    reservoir.merge(slice);

    assertThat(HexFormat.of().formatHex(Stored.bytes(reservoir)))
        .isEqualTo(
            "01030000000000000007"
                + "00019ff97711925d10e0"
                + "000000640000000000000001000000000000000000000001"
                + "c00ad8d460b871160000000161");
  }
}
