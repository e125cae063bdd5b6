package io.sketchd.server.rdb;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.memory.MemoryBudget;
import java.io.IOException;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RdbInputTest {
  @Test
  void theChecksumHasItsPublishedCheckValueHoweverTheBytesAreSplit() {
    byte[] digits = "123456789".getBytes(US_ASCII);
    for (int cut = 0; cut <= digits.length; cut++) {
      long first = Crc64.update(0, digits, 0, cut);
      assertThat(Crc64.update(first, digits, cut, digits.length - cut))
          .isEqualTo(0xe9c6d914c4b8d9caL);
    }
  }

  @Test
  void aLongCompressedStringMayCopyFromAnyDistance() throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    byte[] plain = new byte[1 << 20];
    RdbBytes steps = new RdbBytes();
    int length = 0;
    while (length < plain.length - 300) {
      if (length == 0 || random.nextBoolean()) {
        byte[] literal = new byte[random.nextInt(1, 33)];
        random.nextBytes(literal);
        steps.raw(new byte[] {(byte) (literal.length - 1)}).raw(literal);
        System.arraycopy(literal, 0, plain, length, literal.length);
        length += literal.length;
        continue;
      }
      int[] distances = {1, 2, 8192, random.nextInt(1, 8193)};
      int back = Math.min(length, distances[random.nextInt(4)]) - 1;
      int extra = random.nextBoolean() ? random.nextInt(1, 8) : random.nextInt(7, 263);
      steps.raw(new byte[] {(byte) (Math.min(extra, 7) << 5 | back >> 8)});
      steps.raw(extra < 7 ? new byte[0] : new byte[] {(byte) (extra - 7)});
      steps.raw(new byte[] {(byte) back});
      for (int end = length + extra + 2; length < end; length++) {
        plain[length] = plain[length - back - 1];
      }
    }
    byte[] stored = steps.toArray();
    RdbInput in = input(new RdbBytes().hex("c3").number(stored.length).number(length).raw(stored));

    assertThat(in.string().readAllBytes()).isEqualTo(Arrays.copyOf(plain, length));
    assertThat(in.remaining()).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "c3 04 04 00 61 20 01, a copy from before the start",
    "c3 04 03 00 61 20 00, a copy past the declared length",
    "c3 03 01 01 61 62, a literal past the declared length",
    "c3 02 02 00 61 00 62, steps that run on into what follows",
    "c3 04 01 00 61 00 62, steps left over",
    "c3 02 00 00 61, no bytes",
  })
  void refusesDamagedCompression(String hex, String fault) {
    assertThatThrownBy(
            () -> input(new RdbBytes().hex(hex)).string().toArray(MemoryBudget.UNLIMITED), fault)
        .hasMessage("a compressed string is damaged");
  }

  @ParameterizedTest
  @CsvSource({
    "80 10000000 61",
    "81 ffffffffffffffff 61",
    "c3 02 80 10000000 00 61",
    "c3 02 81 8000000000000000 00 61",
    "c3 80 10000000 80 10000000 00 61",
    "c4 00",
  })
  void refusesALengthThatTheBytesCannotHonourBeforeAnythingIsReserved(String hex) {
    assertThatThrownBy(() -> input(new RdbBytes().hex(hex)).string())
        .isInstanceOf(RdbException.class);
  }

  private static RdbInput input(RdbBytes bytes) {
    byte[] array = bytes.toArray();
    return new RdbInput(array, 0, array.length);
  }
}
