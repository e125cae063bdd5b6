package io.sketchd.sketches.similarity;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.Stored;
import io.sketchd.sketches.similarity.CosineScheme.Method;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

/** Stored signatures are compared with new ones, so no release or JDK may change these values. */
class StableSignaturesTest {
  private static final LshInput TEXT = LshInput.text("Größe, café; 東京タワー and ΟΔΟΣ 👍");
  private static final LshInput VECTOR = LshInput.vector(0.1, -2.5, 7);

  private static String stored(LshScheme scheme, LshInput input) {
    LshIndex index = LshIndex.of(scheme);
    index.add("id", input);
    return HexFormat.of().formatHex(Stored.bytes(index))
        + " "
        + Arrays.toString(scheme.keys(scheme.sign(input)));
  }

  @Test
  void minHash() {
    MinHash signature = MinHash.withHashes(2, 9);
    signature.add("item");
    assertThat(HexFormat.of().formatHex(Stored.bytes(signature)))
        .isEqualTo("01030000000000000009000000026c5cd15ac6efbedf54307706e7c21f85");
  }

  @Test
  void jaccard() {
    assertThat(stored(JaccardScheme.of(0.5, 3, 2, 9), TEXT))
        .isEqualTo(
            "01030000000000000009013fe00000000000000000000300000002"
                + "00000001000000026964c138e5b38d0233b6c95c0c71"
                + " [-443718686, 1209001068, -1286893652]");
  }

  @Test
  void simHash() {
    assertThat(stored(SimHashScheme.of(3, 1, 9), TEXT))
        .isEqualTo(
            "01030000000000000009020000000300000001"
                + "00000001000000026964e602a829daaeebe3 [43049, 58882, 60387, 55982]");
  }

  @Test
  void hyperplanes() {
    assertThat(stored(CosineScheme.of(3, Method.HYPERPLANE, 2, 4, 9), VECTOR))
        .isEqualTo(
            "010300000000000000090300000003000000000200000004"
                + "000000010000000269643ccccccdbf2000003fe00000 [23742, 5808]");
  }

  @Test
  void crossPolytopes() {
    assertThat(stored(CosineScheme.of(3, Method.CROSS_POLYTOPE, 2, 4, 9), VECTOR))
        .isEqualTo(
            "010300000000000000090300000003010000000200000004"
                + "000000010000000269643ccccccdbf2000003fe00000 [45279, 37319]");
  }
}
