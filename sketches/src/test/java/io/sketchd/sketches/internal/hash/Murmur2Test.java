package io.sketchd.sketches.internal.hash;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

/** The expected values are SMHasher's published verification codes. */
class Murmur2Test {
  private static byte[] counting(int length) {
    byte[] bytes = new byte[length];
    for (int i = 0; i < length; i++) {
      bytes[i] = (byte) i;
    }
    return bytes;
  }

  @Test
  void hash32GivesTheVerificationCode() {
    ByteBuffer hashes = ByteBuffer.allocate(256 * 4).order(ByteOrder.LITTLE_ENDIAN);
    for (int length = 0; length < 256; length++) {
      hashes.putInt(Murmur2.hash32(counting(length), 0, length, 256 - length));
    }
    assertThat(Murmur2.hash32(hashes.array(), 0, 256 * 4, 0)).isEqualTo(0x27864C1E);
  }

  @Test
  void hash64GivesTheVerificationCode() {
    ByteBuffer hashes = ByteBuffer.allocate(256 * 8).order(ByteOrder.LITTLE_ENDIAN);
    for (int length = 0; length < 256; length++) {
      hashes.putLong(Murmur2.hash64(counting(length), 0, length, 256 - length));
    }
    assertThat((int) Murmur2.hash64(hashes.array(), 0, 256 * 8, 0)).isEqualTo(0x1F0D3804);
  }

  @Test
  void hashingForEachSeedEqualsHashingWithEach() {
    byte[] all = counting(160);
    for (int seeds = 0; seeds < 10; seeds++) {
      for (int length = 0; length < 30; length++) {
        int[] hashes = new int[seeds];
        Murmur2.hash32ForEachSeed(all, 131, length, hashes);
        for (int seed = 0; seed < seeds; seed++) {
          assertThat(hashes[seed]).isEqualTo(Murmur2.hash32(all, 131, length, seed));
        }
      }
    }
  }

  @Test
  void bytesAroundTheRangeDoNotCount() {
    byte[] all = counting(256);
    for (int length = 0; length < 40; length++) {
      byte[] alone = Arrays.copyOfRange(all, 131, 131 + length);
      assertThat(Murmur2.hash64(all, 131, length, 7))
          .isEqualTo(Murmur2.hash64(alone, 0, length, 7));
      assertThat(Murmur2.hash32(all, 131, length, 7))
          .isEqualTo(Murmur2.hash32(alone, 0, length, 7));
    }
  }
}
