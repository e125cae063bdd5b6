package io.sketchd.sketches.similarity;

import static io.sketchd.sketches.similarity.LshInput.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Items;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JaccardSchemeTest {
  private static LshInput range(Items items, long from, long to) {
    return LshInput.items(LongStream.range(from, to).mapToObj(items::get).toList());
  }

  private static double similarity(int shingleSize, LshInput one, LshInput other) {
    LshIndex index = LshIndex.of(JaccardScheme.of(0.5, 1024, shingleSize, 0));
    index.add("one", one);
    index.add("other", other);
    return index.similarity("one", "other");
  }

  /** The bands are tuned for 98%, from which 95% of 400 pairs is over four deviations away. */
  @ParameterizedTest
  @CsvSource({
    "0.5, RANDOM, 1000",
    "0.5, SEQUENTIAL, 20",
    "0.5, NEARLY_IDENTICAL, 100",
    "0.1, SEQUENTIAL, 100",
    "0.3, NEARLY_IDENTICAL, 100",
    "0.7, SEQUENTIAL, 100",
    "0.8, RANDOM, 100"
  })
  void findsPairsATenthAboveTheThreshold(double threshold, Items items, int union) {
    int pairs = 400;
    long apart = Math.round(union * (0.9 - threshold) / 2);
    LshIndex index = LshIndex.of(JaccardScheme.withThreshold(threshold));
    for (long n = 0; n < pairs; n++) {
      index.add("" + n, range(items, n * union, (n + 1) * union - apart));
    }
    int found = 0;
    double sum = 0;
    for (long n = 0; n < pairs; n++) {
      for (Neighbor neighbor : index.query(range(items, n * union + apart, (n + 1) * union), 10)) {
        assertThat(neighbor.idAsString()).isEqualTo("" + n);
        found++;
        sum += neighbor.similarity();
      }
    }
    assertThat(found).isGreaterThanOrEqualTo(pairs * 95 / 100);
    assertThat(sum / found).isCloseTo(threshold + 0.1, within(0.01));
  }

  /** Theory gives 1 - (1 - s^4)^32: 0.3% at 0.1, and 56% at 0.4. */
  @ParameterizedTest
  @CsvSource({"45, 0, 6", "30, 180, 270"})
  void theThresholdTunesAndDoesNotFilter(int apart, int least, int most) {
    LshIndex index = LshIndex.of(JaccardScheme.withThreshold(0.5));
    int found = 0;
    for (long first = 0; first < 400 * 100; first += 100) {
      index.add("" + first, range(Items.SEQUENTIAL, first, first + 100 - apart));
      found += index.query(range(Items.SEQUENTIAL, first + apart, first + 100), 10).size();
    }
    assertThat(found).isBetween(least, most);
  }

  /** A reloaded index works its bands out anew, and must get the same. */
  @ParameterizedTest
  @CsvSource({
    "0.5, 128, 32, 4",
    "0.01, 128, 128, 1",
    "0.9, 128, 8, 16",
    "0.5, 1, 1, 1",
    "0.5, 4096, 128, 6"
  })
  void tunesItsBands(double threshold, int hashes, int bands, int rows) {
    JaccardScheme scheme = JaccardScheme.of(threshold, hashes, 3, 0);
    assertThat(List.of(scheme.tables(), scheme.rows())).containsExactly(bands, rows);
  }

  /** The margin is four standard errors of 1,024 hashes; 0 and 1 are exact. */
  @ParameterizedTest
  @CsvSource({
    "3, a b c d e, a b c d x, 0.5",
    "3, a b c, c b a, 0",
    "1, a b c, c b a a, 1",
    "2, ab c, a bc, 0",
    "3, 'Hello, World!', hello world, 1",
    "3, hello world, hello there, 0",
    "3, hello, world, 0",
    "3, 今天天气很好, 今天天气很差, 0.6",
    "3, 今天，天气很好。, 今天天气很好, 1",
    "1, あいうえお, おえういあ, 0",
    "1, 今天，天气, 今天天气, 1"
  })
  void comparesTextsByTheirShingles(int shingleSize, String one, String other, double expected) {
    assertThat(similarity(shingleSize, text(one), text(other)))
        .isCloseTo(expected, within(expected % 1 == 0 ? 0 : 0.063));
  }

  @Test
  void itemsAreASetOfExactBytes() {
    assertThat(similarity(1, LshInput.items("b", "a", "b"), text("A, B"))).isEqualTo(1);
    assertThat(similarity(1, LshInput.items("a"), LshInput.items("A"))).isZero();
  }

  @Test
  void refusesInputsThatAreEmptyOrTooLarge() {
    LshIndex index = LshIndex.of(JaccardScheme.withThreshold(0.5));
    byte[] huge = new byte[LshInput.MAX_TEXT_BYTES + 1];
    assertRefused(index, text(" ... "), "no words");
    assertRefused(index, LshInput.items(), "no items");
    assertRefused(index, LshInput.vector(1, 2), "not a vector");
    assertRefused(index, LshInput.text(huge, 0, huge.length), "at most 8388608 bytes");
    assertRefused(
        index,
        LshInput.items(Collections.nCopies(LshInput.MAX_ELEMENTS + 1, new byte[1])),
        "at most 1048576 items");
    assertThat(index.size()).isZero();
  }

  private static void assertRefused(LshIndex index, LshInput input, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> index.add("id", input))
        .withMessageContaining(cause);
  }
}
