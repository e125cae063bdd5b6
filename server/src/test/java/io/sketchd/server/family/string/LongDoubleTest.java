package io.sketchd.server.family.string;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The expected values were recorded from Redis 8.8 on x86-64. */
class LongDoubleTest {
  @ParameterizedTest
  @CsvSource({
    "0.1, 0.2, 0.3",
    "10.50, 0.1, 10.6",
    "5.0e3, 2.0e2, 5200",
    "1234.5678, 0, 1234.56779999999999997",
    "-386.3, +.5, -385.79999999999999999",
    "1e25, 1, 10000000000000000000000000",
    "1e30, 0, 1000000000000000000024696061952",
    "18446744073709551616, 1, 18446744073709551616",
    "18446744073709551616, 3, 18446744073709551620",
    "18446744073709551617.0000000000000000000000001, 0, 18446744073709551618",
    "-18446744073709551617.0000000000000000000000001, 0, -18446744073709551618",
    "0X1.8P+1, 0x.8, 3.5",
    "0x1p-18, 0, 0.00000381469726562",
    "0x3p-18, 0, 0.00001144409179688",
    "-1e-18, -0, 0",
    "6e-18, 5., 5.00000000000000001",
    "1e4932, -1e4932, 0",
    "2e-4951, 0x1p-16445, 0",
    "0e99999999999999999999, 1E+0000000000000000000002, 100"
  })
  void addsAndPrintsAsRedisDoes(String left, String right, String sum) {
    assertThat(parse(left).plus(parse(right)).toDecimal()).isEqualTo(sum);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        ".",
        " 1",
        "1 ",
        "1\0",
        "--1",
        "1e",
        "1f",
        "1.2.3",
        "0x",
        "0x.p1",
        "0x1p",
        "nan",
        "infinit",
        "1.2e4932",
        "1e-4951",
        "0x1p-16446",
        "1e99999999999",
        "0x1p-99999999999"
      })
  void refusesWhatRedisRefuses(String text) {
    assertThat(parse(text)).isNull();
  }

  @Test
  void textHasALengthLimit() {
    assertThat(parse("0".repeat(5118) + "1").toDecimal()).isEqualTo("1");
    assertThat(parse("0." + "0".repeat(5000) + "1e5001").toDecimal()).isEqualTo("1");
    assertThat(parse("0".repeat(5119) + "1")).isNull();
  }

  @Test
  void infinityAndOverflowAreNotFinite() {
    assertThat(parse("1e4932").toDecimal()).hasSize(4933).startsWith("100000000000000000000601894");
    assertThat(parse("1e4932").plus(parse("1e4932")).isFinite()).isFalse();
    assertThat(parse("Infinity").plus(parse("-1e4932")).isFinite()).isFalse();
    assertThat(parse("inf").plus(parse("-INF")).isFinite()).isFalse();
  }

  private static LongDouble parse(String text) {
    return LongDouble.parse(("x" + text + "x").getBytes(US_ASCII), 1, text.length());
  }
}
