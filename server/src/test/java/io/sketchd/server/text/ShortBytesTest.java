package io.sketchd.server.text;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;

class ShortBytesTest {
  @Test
  void seesEveryByteOfTheRangeAndNoOther() {
    Random random = new Random(1);
    for (int length = 0; length <= 80; length++) {
      byte[] left = new byte[length + 4];
      byte[] right = new byte[length + 6];
      random.nextBytes(left);
      random.nextBytes(right);
      System.arraycopy(left, 1, right, 3, length);
      assertThat(ShortBytes.equal(left, 1, right, 3, length)).isTrue();

      for (int at = 0; at < length; at++) {
        right[3 + at] ^= (byte) 0x80;
        assertThat(ShortBytes.equal(left, 1, right, 3, length))
            .as("byte %d of %d", at, length)
            .isFalse();
        right[3 + at] ^= (byte) 0x80;
      }
    }
  }
}
