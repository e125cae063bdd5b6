package io.sketchd.sketches.cardinality;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.Items;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.internal.hash.Murmur2;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntUnaryOperator;
import java.util.zip.CRC32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphLayout;

class HyperLogLogTest {
  private static final int REGISTERS = 16_384;
  private static final String DENSE_HEADER = "48594c4c000000000000000000000080";
  private static final String SPARSE_HEADER = "48594c4c010000000000000000000080";

  /** Recorded from Redis 8.8, after PFADD of the numbers from 0. */
  @ParameterizedTest
  @CsvSource({
    "1, 1, 21, 5f6d1b7e",
    "10, 10, 48, f6904735",
    "100, 100, 287, 7a54e59",
    "1000, 1001, 1923, 6db13185",
    "1600, 1611, 2926, d8f5a508",
    "1800, 1805, 12304, beb3e0a9",
    "2500, 2517, 12304, 8efe48bd",
    "10000, 9987, 12304, 9334d6a3",
    "100000, 99565, 12304, 778797a2",
    "1000000, 1009972, 12304, 6b702228"
  })
  void givesRedisCountsAndBytes(int items, long count, int length, String registersCrc)
      throws IOException {
    HyperLogLog sketch = of(0, items);
    byte[] string = sketch.toRedisString();
    CRC32 crc = new CRC32();
    crc.update(string, 16, string.length - 16);

    assertThat(sketch.estimateCount()).isEqualTo(count);
    assertThat(string).hasSize(length);
    assertThat(Long.toHexString(crc.getValue())).isEqualTo(registersCrc);
    assertThat(parse(string).estimateCount()).isEqualTo(count);
  }

  /** Recorded from Redis 8.8. Counts this large show every bit of the estimator's result. */
  @ParameterizedTest
  @CsvSource({
    "1, 1, 23637",
    "0, 64, 375261",
    "20, 8, 49765018754",
    "30, 34, 215682292489742",
    "44, 8, 836053216198300928",
    "47, 5, 4341930700499387392",
    "49, 1, 6653256548922161152"
  })
  void givesRedisCountsForAnyRegisters(int lowest, int spread, long count) throws IOException {
    assertThat(parse(denseString(i -> lowest + i * 7 % spread)).estimateCount()).isEqualTo(count);
  }

  @ParameterizedTest
  @ValueSource(ints = {50, 51, 63})
  void countSticksAtTheLargestLong(int value) throws IOException {
    assertThat(parse(denseString(i -> value)).estimateCount()).isEqualTo(Long.MAX_VALUE);
  }

  @ParameterizedTest
  @EnumSource(Items.class)
  void errorIsWithinTheory(Items items) {
    int runs = 50;
    int[] sizes = {1_000, 10_000, 50_000};
    double[] squares = new double[sizes.length];
    for (int run = 0; run < runs; run++) {
      HyperLogLog sketch = HyperLogLog.create();
      int added = 0;
      for (int i = 0; i < sizes.length; i++) {
        while (added < sizes[i]) {
          sketch.add(items.get(run * 1_000_000L + added++));
        }
        squares[i] += Math.pow((double) sketch.estimateCount() / added - 1, 2);
      }
    }
    // Theory gives 1.04 / sqrt(m). Its measure over n runs varies by 1 / sqrt(2n): allow 3 of
    // those.
    double bound = 1.04 / Math.sqrt(REGISTERS) * (1 + 3 / Math.sqrt(2 * runs));
    for (double sum : squares) {
      assertThat(Math.sqrt(sum / runs)).isLessThan(bound);
    }
  }

  @Test
  void addsAsPlainRegistersDo() {
    int[] model = new int[REGISTERS];
    HyperLogLog sketch = HyperLogLog.create();
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 1; i <= 30_000; i++) {
      byte[] item = Items.RANDOM.get(random.nextInt(i));
      long hash = Murmur2.hash64(item, 0, item.length, 0xadc83b19L);
      int index = (int) (hash & (REGISTERS - 1));
      int value = Long.numberOfTrailingZeros(hash >>> 14) + 1;
      assertThat(sketch.add(item)).isEqualTo(value > model[index]);
      model[index] = Math.max(model[index], value);
    }
    assertThat(sketch.toRedisString()).isEqualTo(denseString(i -> model[i]));
  }

  @Test
  void valuesPastTheSparseLimitTurnItDense() {
    // Items made by inverting the hash: they give register 5 the values 32, 33 and 51.
    HyperLogLog sketch = HyperLogLog.create();
    assertThat(sketch.add(hex("5d6168bf3afec00a"))).isTrue();
    assertThat(sketch.toRedisString()).isEqualTo(hex(SPARSE_HEADER + "04fc7ff9"));
    assertThat(sketch.add(hex("499bde5f61a09c55"))).isTrue();
    assertThat(sketch.toRedisString()).isEqualTo(denseString(i -> i == 5 ? 33 : 0));
    assertThat(sketch.add(hex("f42fd7008e528712"))).isTrue();
    assertThat(sketch.toRedisString()).isEqualTo(denseString(i -> i == 5 ? 51 : 0));
  }

  @Test
  void mergeTakesTheLargerOfAnyTwoRegisters() throws IOException {
    HyperLogLog sketch = parse(denseString(i -> i % 64));
    HyperLogLog other = parse(denseString(i -> i / 65 % 64));
    long unionCount = HyperLogLog.estimateUnionCount(List.of(sketch, other));
    sketch.merge(other);
    assertThat(sketch.estimateCount()).isEqualTo(unionCount);
    assertThat(sketch.toRedisString()).isEqualTo(denseString(i -> Math.max(i % 64, i / 65 % 64)));
  }

  @ParameterizedTest
  @CsvSource({"0, 0", "10, 20", "1500, 1500", "10, 9000", "9000, 10", "9000, 9000"})
  void unionIsAsIfAllItemsWereAdded(int leftItems, int rightItems) {
    HyperLogLog left = of(0, leftItems);
    HyperLogLog right = of(leftItems - leftItems / 4, leftItems + rightItems);
    HyperLogLog all = of(0, leftItems + rightItems);
    long leftCount = left.estimateCount();

    assertThat(HyperLogLog.estimateUnionCount(List.of(left, right))).isEqualTo(all.estimateCount());
    assertThat(Stored.bytes(left)).isEqualTo(Stored.bytes(of(0, leftItems)));
    assertThat(left.estimateCount()).isEqualTo(leftCount);

    left.merge(right);
    left.merge(left);
    assertThat(left.estimateCount()).isEqualTo(all.estimateCount());
    assertThat(Stored.bytes(left)).isEqualTo(Stored.bytes(all));
  }

  @Test
  void unionTakesAnyNumberOfSketches() {
    assertThat(HyperLogLog.estimateUnionCount(List.of(of(0, 10_000)))).isEqualTo(9987);
    assertThat(
            HyperLogLog.estimateUnionCount(
                List.of(of(0, 4_000), of(4_000, 4_100), of(4_100, 9_900), of(9_900, 10_000))))
        .isEqualTo(9987);
  }

  @Test
  void nothingCountsZero() {
    assertThat(HyperLogLog.create().estimateCount()).isZero();
    assertThat(HyperLogLog.estimateUnionCount(List.of())).isZero();
  }

  @Test
  void countingShowsInNoLaterAnswer() {
    HyperLogLog counted = of(0, 5);
    assertThat(counted.estimateCount()).isEqualTo(5);
    assertThat(counted.toRedisString()).isEqualTo(of(0, 5).toRedisString());
    counted.add("another");
    assertThat(counted.estimateCount()).isEqualTo(6);
  }

  @ParameterizedTest
  @CsvSource({
    "7fff, 7fff",
    "3f3f7f7f, 7fff",
    "80808080807ffa, 83807ffa",
    "3f80404084ff7f78, 3f80404084ff7f78",
    "7ffbff, 7ffbff"
  })
  void sparseStringsComeBackInTheirShortestForm(String runs, String shortest) throws IOException {
    assertThat(parse(hex(SPARSE_HEADER + runs)).toRedisString())
        .isEqualTo(hex(SPARSE_HEADER + shortest));
  }

  @Test
  void sparseStringMayFillEveryRegister() throws IOException {
    assertThat(parse(hex(SPARSE_HEADER + "87".repeat(REGISTERS / 4))).toRedisString())
        .isEqualTo(denseString(i -> 2));
  }

  @Test
  void denseStringStaysDense() throws IOException {
    assertThat(parse(denseString(i -> 0)).toRedisString()).isEqualTo(denseString(i -> 0));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "00", "7f", "7ffe", "7ffe40", "7ffe81", "7fff00", "7fff7fff"})
  void runsMustCoverTheRegistersExactly(String runs) {
    byte[] string = hex(SPARSE_HEADER + runs);
    assertThat(HyperLogLog.isRedisString(string, 0, string.length)).isTrue();
    assertThatThrownBy(() -> parse(string)).isInstanceOf(SketchFormatException.class);
  }

  @Test
  void otherStringsAreRefused() {
    byte[] dense = denseString(i -> 1);
    for (byte[] string :
        List.of(
            hex("48594c4c01"),
            hex("48594c4d0100000000000000000000807fff"),
            hex("48594c4c0200000000000000000000807fff"),
            Arrays.copyOf(dense, dense.length - 1),
            Arrays.copyOf(dense, dense.length + 1))) {
      assertThat(HyperLogLog.isRedisString(string, 0, string.length)).isFalse();
      assertThatThrownBy(() -> parse(string)).isInstanceOf(SketchFormatException.class);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 10, 1_000, 2_000, 10_000})
  void copiesAndReloadsGoOnAlike(int items) throws IOException {
    HyperLogLog original = of(0, items);
    HyperLogLog grown = of(0, items + 500);
    for (HyperLogLog twin :
        List.of(original.copy(), Stored.reloaded(original, HyperLogLog::readFrom))) {
      assertThat(twin.sizeInBytes()).isEqualTo(original.sizeInBytes());
      twin.merge(of(items, items + 500));
      assertThat(Stored.bytes(twin)).isEqualTo(Stored.bytes(grown));
    }
    assertThat(Stored.bytes(original)).isEqualTo(Stored.bytes(of(0, items)));
  }

  @Test
  void storedLayoutIsFixed() {
    HyperLogLog sketch = HyperLogLog.create();
    sketch.add("a");
    assertThat(Stored.bytes(sketch))
        .isEqualTo(hex("010200000000adc83b19" + "010005" + "71a6844e57"));
  }

  @Test
  void readingReservesItsSize() throws IOException {
    HyperLogLog sketch = of(0, 100);
    AtomicLong reserved = new AtomicLong();
    HyperLogLog.readFrom(
        new DataInputStream(new ByteArrayInputStream(Stored.bytes(sketch))), reserved::addAndGet);
    assertThat(reserved).hasValue(sketch.sizeInBytes());
  }

  @Test
  void damagedStoredFormIsHandled() {
    Stored.assertDamageIsHandled(
        of(0, 50),
        HyperLogLog::readFrom,
        sketch -> {
          sketch.add("more");
          assertThat(sketch.estimateCount()).isPositive();
        });
  }

  @ParameterizedTest
  @CsvSource({"0, 64", "10, 88", "1000, 2200", "10000, 12336"})
  void sizeIsTrueAndSmall(int items, long limit) {
    HyperLogLog sketch = of(0, items);
    // Subtracting a copy's graph leaves out what all sketches share.
    long own =
        GraphLayout.parseInstance(sketch, sketch.copy()).totalSize()
            - GraphLayout.parseInstance(sketch).totalSize();
    assertThat(sketch.sizeInBytes())
        .isEqualTo(own)
        .isLessThanOrEqualTo(limit)
        .isLessThanOrEqualTo(HyperLogLog.maxSizeInBytes());
  }

  private static HyperLogLog of(int from, int to) {
    HyperLogLog sketch = HyperLogLog.create();
    for (int n = from; n < to; n++) {
      sketch.add(Items.SEQUENTIAL.get(n));
    }
    return sketch;
  }

  private static HyperLogLog parse(byte[] string) throws SketchFormatException {
    byte[] padded = new byte[string.length + 6];
    System.arraycopy(string, 0, padded, 3, string.length);
    return HyperLogLog.fromRedisString(padded, 3, string.length);
  }

  private static byte[] denseString(IntUnaryOperator registers) {
    BitSet bits = BitSet.valueOf(hex(DENSE_HEADER));
    for (int bit = 0; bit < REGISTERS * 6; bit++) {
      bits.set(128 + bit, (registers.applyAsInt(bit / 6) >> (bit % 6) & 1) == 1);
    }
    return Arrays.copyOf(bits.toByteArray(), 12_304);
  }

  private static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits);
  }
}
