package io.sketchd.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IntegerTextTest {
  @Test
  void agreesWithTheJdk() {
    SplittableRandom random = new SplittableRandom(1);
    List<Long> values = new ArrayList<>(List.of(0L, Long.MIN_VALUE, Long.MAX_VALUE));
    LongStream.iterate(1, power -> power * 10)
        .limit(19)
        .forEach(power -> values.addAll(List.of(power, power - 1, -power, 1 - power)));
    random.longs(2000).forEach(bits -> values.add(bits >> random.nextInt(64)));
    byte[] text = new byte[1 + IntegerText.MAX_LENGTH];
    for (long value : values) {
      int length = IntegerText.write(value, text, 1) - 1;
      assertThat(new String(text, 1, length, UTF_8)).isEqualTo(Long.toString(value));
      assertThat(IntegerText.parse(text, 1, length)).isEqualTo(value);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "-",
        "-0",
        "+1",
        "01",
        " 1",
        "1 ",
        "1.0",
        "1e3",
        "9223372036854775808",
        "-9223372036854775809",
        "18446744073709551617"
      })
  void refusesWhatRedisRefuses(String text) {
    assertThatThrownBy(() -> IntegerText.parse(text.getBytes(UTF_8), 0, text.length()))
        .isInstanceOf(NumberFormatException.class);
  }
}
