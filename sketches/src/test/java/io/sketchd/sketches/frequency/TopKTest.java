package io.sketchd.sketches.frequency;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.Sizes;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.Zipf;
import io.sketchd.sketches.internal.hash.Murmur2;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TopKTest {
  private static Map<String, Long> listed(TopK sketch) {
    return sketch.list().stream()
        .collect(Collectors.toMap(HeavyHitter::itemAsString, HeavyHitter::count));
  }

  @ParameterizedTest
  @CsvSource({"100, 0.8", "100, 1.0", "100, 1.2", "10, 0.8"})
  void findsTheLeadersOfAMillionZipfDraws(int k, double exponent) {
    TopK sketch = TopK.withSize(k);
    int[] counts = new int[1_000_000];
    Zipf draws = new Zipf(counts.length, exponent, 1);
    for (int i = 0; i < 1_000_000; i++) {
      int n = draws.next();
      counts[n]++;
      sketch.add(Items.SEQUENTIAL.get(n), 1);
    }

    assertThat(sketch.health().status()).isEqualTo(Health.Status.OK);
    int[] sorted = counts.clone();
    Arrays.sort(sorted);
    int found = 0;
    double relativeErrors = 0;
    for (HeavyHitter hitter : sketch.list()) {
      int count = counts[Integer.parseInt(hitter.itemAsString())];
      assertThat(hitter.count()).isLessThanOrEqualTo(count);
      found += count >= sorted[sorted.length - k] ? 1 : 0;
      relativeErrors += 1 - (double) hitter.count() / count;
    }
    assertThat((double) found / k).isGreaterThanOrEqualTo(0.97);
    assertThat(relativeErrors / k).isLessThan(0.02);
    assertThat(sketch.sizeInBytes()).isLessThan(125_000);
  }

  @Test
  void breaksTiesAsRedisDoes() {
    TopK sketch = TopK.withDimensions(7, 500, 4, 0.9);
    String expelled =
        "jelfllkiahdkacbfhdgibjdaldgecgcbcjjhccaaddccefdikkdcldgeafgccebfejjajk"
            .chars()
            .mapToObj(item -> Objects.requireNonNullElse(sketch.add(Character.toString(item)), "-"))
            .collect(Collectors.joining());
    assertThat(expelled)
        .isEqualTo("---------ja-hde-cbighi----bjge-f-k-g--------hb-ef-----ij-ge--fkb-g---f");
    assertThat(sketch.list()).hasToString("[c=11, d=9, a=7, j=7, e=6, l=5, k=5]");
  }

  @Test
  void bucketsAreThoseThatRedisDumps() {
    TopK sketch = TopK.withDimensions(2, 3, 2, 1);
    for (int i = 0; i < 40; i++) {
      sketch.add("item" + i % 7, 1 + i * i % 50);
    }
    assertThat(HexFormat.of().formatHex(Stored.bytes(sketch), 46, 46 + 6 * 8))
        .isEqualTo(
            "3566c3a1140000000000000000000000b583784430000000"
                + "b5837844110000008f6a5b660e0000003566c3a128000000");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 5, 16})
  void isExactWhileItemsDoNotCollide(int k) {
    TopK sketch = TopK.withSize(k);
    Map<String, Long> counts = new HashMap<>();
    Map<String, Long> leaders = new HashMap<>();
    SplittableRandom random = new SplittableRandom(k);
    for (int step = 0; step < 1000; step++) {
      String item = "item" + random.nextInt(30);
      long amount = random.nextLong(1, 4);
      long count = counts.merge(item, amount, Long::sum);
      long lowest = leaders.size() < k ? 0 : Collections.min(leaders.values());
      String expelled = sketch.add(item, amount);
      if (expelled != null) {
        assertThat(leaders.remove(expelled)).isEqualTo(lowest);
        assertThat(sketch.isListed(expelled)).isFalse();
      }
      if (count >= lowest) {
        leaders.put(item, count);
      }
      assertThat(listed(sketch)).isEqualTo(leaders);
      assertThat(sketch.isListed(item)).isEqualTo(count >= lowest);
      assertThat(sketch.estimateCount(item)).isEqualTo(count);
    }
  }

  @Test
  void aListedItemIsCountedEvenWithoutABucket() {
    TopK sketch = TopK.withDimensions(2, 1, 1, 0.9);
    sketch.add("a", 1000);
    sketch.add("b", 2);
    sketch.add("b", 3);
    assertThat(sketch.list()).hasToString("[a=1000, b=5]");
    assertThat(sketch.estimateCount("b")).isEqualTo(5);
  }

  @Test
  void listedCountsOutgrowTheBucketsAndThenStick() {
    TopK sketch = TopK.withDimensions(1, 1, 1, 0.9);
    sketch.add("a", 1L << 40);
    sketch.add("a");
    assertThat(sketch.estimateCount("a")).isEqualTo((1L << 40) + 1);
    assertThat(sketch.add("b", Long.MAX_VALUE)).isEqualTo("a");
    assertThat(sketch.estimateCount("a")).isEqualTo(Counts.MAX_32);
    sketch.add("b");
    assertThat(sketch.estimateCount("b")).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void anAmountOfZeroTakesAFreePlaceButIsNotShown() {
    TopK sketch = TopK.withSize(1);
    assertThat(sketch.add("a", 0)).isNull();
    assertThat(sketch.isListed("a")).isTrue();
    assertThat(sketch.list()).isEmpty();
    assertThat(sketch.add("")).isEqualTo("a");
    assertThat(sketch.list()).hasToString("[=1]");
  }

  @Test
  void tellsApartItemsThatCollideUnderEverySeed() {
    int items = 1 << 16;
    TopK sketch = TopK.withDimensions(items, 8, 2, 0.9);
    for (int n = 0; n < items; n++) {
      sketch.add(colliding(n), 1);
    }
    byte[] last = colliding(items - 1);
    assertThat(Murmur2.hash32(last, 0, last.length, 1919))
        .isEqualTo(Murmur2.hash32(colliding(0), 0, last.length, 1919));
    assertThat(sketch.list()).hasSize(items);
    assertThat(sketch.isListed(colliding(items))).isFalse();
  }

  /** Two words in a row whose mixed forms each have only the top bit set cancel out. */
  private static byte[] colliding(int n) {
    int inverse = BigInteger.valueOf(0x5bd1e995).modInverse(BigInteger.TWO.pow(32)).intValue();
    int word = 0x80000080 * inverse;
    ByteBuffer item = ByteBuffer.allocate(17 * 8).order(ByteOrder.LITTLE_ENDIAN);
    for (int bit = 0; bit < 17; bit++) {
      item.putInt(word * (n >> bit & 1)).putInt(word * (n >> bit & 1));
    }
    return item.array();
  }

  @Test
  void aCopyAndAReloadGoOnAsTheOriginalDoes() throws IOException {
    TopK sketch = TopK.withDimensions(20, 30, 3, 0.9);
    feed(sketch, 1);
    byte[] before = Stored.bytes(sketch);
    TopK untouched = sketch.copy();
    List<TopK> twins = List.of(sketch.copy(), Stored.reloaded(sketch, TopK::readFrom));
    String expelled = feed(sketch, 2);
    for (TopK twin : twins) {
      assertThat(twin.estimateCount("7")).isEqualTo(untouched.estimateCount("7"));
      assertThat(feed(twin, 2)).isEqualTo(expelled);
      assertThat(Stored.bytes(twin)).isEqualTo(Stored.bytes(sketch));
    }
    assertThat(Stored.bytes(untouched)).isEqualTo(before);
  }

  private static String feed(TopK sketch, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    StringBuilder expelled = new StringBuilder();
    for (int i = 0; i < 2000; i++) {
      expelled.append(sketch.add(Integer.toString(random.nextInt(300)), 1 + random.nextInt(24)));
    }
    return expelled.toString();
  }

  @Test
  void arraysGivenAndReturnedAreNotShared() {
    TopK sketch = TopK.withSize(1);
    byte[] item = {'a'};
    sketch.add(item, 1);
    TopK copy = sketch.copy();
    item[0] = 'x';
    copy.list().get(0).item()[0] = 'y';
    byte[] expelled = sketch.add(item, 2);
    assertThat(expelled).containsExactly('a');
    expelled[0] = 'z';
    assertThat(copy.list()).hasToString("[a=1]");
  }

  @Test
  void anExpelledItemIsWrittenJustAsItWouldBeReturned() {
    TopK returning = TopK.withDimensions(3, 50, 2, 0.9);
    TopK writing = returning.copy();
    SplittableRandom random = new SplittableRandom(1);
    int expulsions = 0;
    for (int n = 0; n < 500; n++) {
      byte[] item = new byte[random.nextInt(100)];
      random.nextBytes(item);
      byte[] expelled = returning.add(item, n);
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      boolean written = writing.add(item, 0, item.length, n, out, ByteArrayOutputStream::write);
      assertThat(written ? out.toByteArray() : null).isEqualTo(expelled);
      expulsions += written ? 1 : 0;
    }
    assertThat(expulsions).isGreaterThan(400);
    assertThat(Stored.bytes(writing)).isEqualTo(Stored.bytes(returning));
  }

  @Test
  void sizeIsTrueAndGrowsNoMoreThanAnnounced() throws IOException {
    TopK sketch = TopK.withSize(20);
    assertThat(sketch.sizeInBytes()).isEqualTo(TopK.sizeFor(20));
    for (int n = 0; n < 100; n++) {
      long before = sketch.sizeInBytes();
      sketch.add(new byte[n], n);
      assertThat(sketch.sizeInBytes() - before).isLessThanOrEqualTo(TopK.sizeOfItem(n));
    }
    Sizes.assertTrue(sketch, TopK::readFrom);
  }

  @ParameterizedTest
  @CsvSource({
    "0, 8, 7, 0.9",
    "16777217, 8, 7, 0.9",
    "1, 0, 7, 0.9",
    "1, 8, 0, 0.9",
    "1, 8, 65537, 0.9",
    "1, 2147483647, 65536, 0.9",
    "1, 8, 7, 0",
    "1, 8, 7, 1.01",
    "1, 8, 7, NaN"
  })
  void refusesImpossibleParameters(int k, int width, int depth, double decay) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TopK.withDimensions(k, width, depth, decay));
    assertThat(TopK.sizeFor(k, width, depth) == Long.MAX_VALUE).isEqualTo(decay == 0.9);
  }

  @Test
  void refusesANegativeAmount() {
    assertThatIllegalArgumentException().isThrownBy(() -> TopK.withSize(1).add("a", -1));
  }

  @Test
  void damageIsHandled() {
    TopK sketch = TopK.withDimensions(3, 2, 2, 0.9);
    sketch.add("b", 2);
    sketch.add("c", 5);
    Stored.assertDamageIsHandled(
        sketch,
        TopK::readFrom,
        loaded -> {
          loaded.add("d", 100);
          assertThat(loaded.isListed("d")).isTrue();
        });
  }

  /** The stored form ends with two places, each an 8-byte count, a 4-byte length and one byte. */
  @ParameterizedTest
  @CsvSource({"1, 97, an item twice", "6, 0, list order", "26, -128, count"})
  void refusesAnUnsoundList(int fromEnd, byte value, String cause) {
    TopK sketch = TopK.withDimensions(2, 50, 1, 0.9);
    sketch.add("a", 1);
    sketch.add("b", 2);
    byte[] stored = Stored.bytes(sketch);
    stored[stored.length - fromEnd] = value;
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(stored));
    assertThatThrownBy(() -> TopK.readFrom(in, MemoryBudget.UNLIMITED))
        .isInstanceOf(SketchFormatException.class)
        .hasMessageContaining(cause);
  }
}
