package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SimHashSchemeTest {
  private static LshInput words(int from, int to, String more) {
    return LshInput.text(
        IntStream.range(from, to)
            .mapToObj(n -> "w" + n)
            .collect(Collectors.joining(" ", "", more)));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5, 6, 7})
  void findsExactlyTheFingerprintsWithinTheDistance(int distance) {
    SplittableRandom random = new SplittableRandom(distance);
    LshIndex index = LshIndex.of(SimHashScheme.withDistance(distance));
    long centre = random.nextLong();
    long[] fingerprints = new long[3000];
    for (int n = 0; n < fingerprints.length; n++) {
      long flips = 0;
      while (Long.bitCount(flips) < n % (distance + 2)) {
        flips |= 1L << random.nextInt(Long.SIZE);
      }
      fingerprints[n] = centre ^ flips;
      index.append(
          Integer.toString(n).getBytes(UTF_8),
          new int[] {(int) fingerprints[n], (int) (fingerprints[n] >>> 32)});
    }
    for (int n = 0; n < 20; n++) {
      int query = n;
      List<Integer> expected =
          IntStream.range(0, fingerprints.length)
              .filter(i -> i != query)
              .filter(i -> Long.bitCount(fingerprints[i] ^ fingerprints[query]) <= distance)
              .boxed()
              .toList();
      assertThat(
              index.neighborsOf("" + query, fingerprints.length).stream()
                  .map(neighbor -> Integer.valueOf(neighbor.idAsString()))
                  .sorted()
                  .toList())
          .isEqualTo(expected);
    }
  }

  /**
   * A bit is equal with probability 1 - angle / pi. The mean of 200 pairs has a standard error of
   * at most 0.0044, and the margin is four of those.
   */
  @ParameterizedTest
  @ValueSource(ints = {1, 20, 50, 101})
  void theShareOfEqualBitsFollowsTheAngle(int changed) {
    LshIndex index = LshIndex.of(SimHashScheme.withDistance(3));
    double sum = 0;
    for (int first = 0; first < 200_000; first += 1000) {
      index.add("one", words(first, first + 101, ""));
      index.add("other", words(first + changed, first + changed + 101, ""));
      sum += index.similarity("one", "other");
    }
    assertThat(sum / 200).isCloseTo(1 - Math.acos(1 - changed / 101.0) / Math.PI, within(0.018));
  }

  @Test
  void aCommonWordDoesNotMakeTextsAlike() {
    LshIndex index = LshIndex.of(SimHashScheme.withDistance(7));
    index.add("page", words(0, 100, " the".repeat(500)));
    assertThat(index.query(words(100, 200, " the".repeat(500)), 1)).isEmpty();
    assertThat(index.query(words(0, 100, " The."), 1)).hasToString("[page=1.0]");
  }
}
