package io.sketchd.server.slot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HashSlotTest {
  /**
   * The first is CRC-16/XMODEM's check value. The others are what Redis 8.8 answers to CLUSTER
   * KEYSLOT.
   */
  @ParameterizedTest
  @CsvSource({
    "123456789, 12739",
    "'', 0",
    "a, 15495",
    "x{a}y{b}, 15495",
    "{a}}, 15495",
    "{}{a}, 13650",
    "{{a}}, 10276",
    "{a, 10276",
    "}a{, 11710",
    "ключ, 10303"
  })
  void aKeyHasRedissSlot(String key, int slot) {
    assertThat(HashSlot.of(key.getBytes(UTF_8))).isEqualTo(slot);
    byte[] surrounded = ("{" + key + "}").getBytes(UTF_8);
    assertThat(HashSlot.of(surrounded, 1, surrounded.length - 2)).isEqualTo(slot);
  }

  @Test
  void eachSlotHasATag() {
    assertThat(
            SlotSet.where(
                slot -> HashSlot.of(("{" + HashSlot.tagOf(slot) + "}x").getBytes(UTF_8)) == slot))
        .isEqualTo(SlotSet.ALL);
  }
}
