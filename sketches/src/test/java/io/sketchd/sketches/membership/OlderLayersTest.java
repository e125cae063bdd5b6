package io.sketchd.sketches.membership;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OlderLayersTest {
  private static final int CAPACITY = 40;

  // The error rates give 1, 2, 3, 4 and 14 hashes. Only a dump can hold the first two.
  @ParameterizedTest
  @CsvSource({
    "1, 0.6",
    "2, 0.3",
    "3, 0.13",
    "5, 0.07",
    "63, 1e-4",
    "64, 1e-4",
    "65, 1e-4",
    "200, 1e-4"
  })
  void claimsJustWhatOneOfItsLayersDoes(int count, double errorRate) {
    SplittableRandom random = new SplittableRandom(count);
    long[] hashes = random.longs(2L * (count * CAPACITY + 5000)).toArray();
    BloomFilter[] layers = new BloomFilter[count];
    Arrays.setAll(layers, i -> BloomFilter.blank(BloomShape.optimal(CAPACITY, errorRate), 0));
    for (int item = 0; item < count * CAPACITY; item++) {
      layers[item / CAPACITY].set(hashes[2 * item], hashes[2 * item + 1]);
    }

    OlderLayers older = OlderLayers.of(layers, count);

    for (int i = 0; i < hashes.length; i += 2) {
      long start = hashes[i];
      long step = hashes[i + 1];
      assertThat(older.test(start, step))
          .isEqualTo(Arrays.stream(layers).anyMatch(layer -> layer.test(start, step)));
    }
  }
}
