package io.sketchd.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The expected texts and verdicts are those of Redis 8.8. */
class DoubleTextTest {
  @ParameterizedTest
  @CsvSource({
    "0, 0",
    "-0.0, -0",
    "NaN, nan",
    "Infinity, inf",
    "-Infinity, -inf",
    "-42, -42",
    "0.1, 0.1",
    "1e18, 1000000000000000000",
    "1234567891234e6, 1234567891233999872",
    "4611686018427387904, 4611686018427387904",
    "4611686018427388928, 4611686018427389000",
    "9e18, 9e+18",
    "12345678912345678e7, 123456789123456770000000",
    "12345678912345678e8, 1.2345678912345678e+24",
    "1e-6, 0.000001",
    "1e-7, 1e-7",
    "1.5e-6, 1.5e-6",
    "0.00123456789, 0.00123456789",
    "0.000123456789, 1.23456789e-4",
    "1234.56789123, 1234.56789123",
    "12345.6789123, 1.23456789123e+4",
    "123456.789123, 123456.789123",
    "4.9e-324, 5e-324",
    "1.7976931348623157e308, 1.7976931348623157e+308",
    "123456789123456e6, 123456789123456010000",
    "8.65241855e-69, 8.652418550000001e-69",
    "5.759096348293873e-84, 5.7590963482938725e-84",
    "2.1747842679304243e-275, 2.1747842679304243e-275",
  })
  void writesAsRedisDoes(double value, String text) {
    assertThat(DoubleText.toString(value)).isEqualTo(text);
  }

  @Test
  void everyTextReadsBackExactly() {
    SplittableRandom random = new SplittableRandom(1);
    byte[] text = new byte[3 + DoubleText.MAX_LENGTH];
    for (int i = 0; i < 50_000; i++) {
      double value = Math.scalb(random.nextDouble(-2, 2), random.nextInt(-1080, 1024));
      int length = DoubleText.write(value, text, 3) - 3;
      assertThat(Double.parseDouble(new String(text, 3, length, ISO_8859_1))).isEqualTo(value);
      assertThat(DoubleText.parse(text, 3, length)).isEqualTo(value);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "+1, 1",
    "-0, -0.0",
    ".5, 0.5",
    "5., 5",
    "001, 1",
    "1E5, 100000",
    "0e999, 0",
    "0x10, 16",
    "-0X1f, -31",
    "0x1.8, 1.5",
    "0xb9.5f39ee17ba4bfde2p34, 3184666327134.9106",
    "0x.8p1, 1",
    "0x0p-9999, 0",
    "inf, Infinity",
    "-INF, -Infinity",
    "+infinity, Infinity",
    "1e-310, 1e-310",
    "1e-342, 0",
    "0.1e-341, 0",
    "2e308, Infinity"
  })
  void readsWhatRedisTakes(String text, Double value) {
    assertThat(parse(text)).isEqualTo(value);
    assertThat(parseRangeBound(text)).isEqualTo(value);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        " ", "1 ", "1\n", ".", "-", "1e", "1e+", "1d", "1f", "0x", "0x1p", "0x1p1f", "0x.p1",
        "infi", "nan", "NaN", "1_0", "1,0", "+-1", "1..", "(1", "1 \0"
      })
  void refusesMalformedText(String text) {
    assertThat(parse(text)).isNaN();
    assertThat(parseRangeBound(text)).isNaN();
  }

  @ParameterizedTest
  @CsvSource(
      ignoreLeadingAndTrailingWhitespace = false,
      value = {
        "'',0",
        " 1,1",
        "\t0x10,16",
        "1\0x,1",
        "1e309,Infinity",
        "0x1p1024,Infinity",
        "-1e99999999999999999999,-Infinity",
        "1e-343,0",
        "0.1e-342,0",
        "0x1p-1075,0",
        "1.0000000000000000000e-324,0"
      })
  void takesMoreAsARangeBound(String text, Double bound) {
    assertThat(parse(text)).isNaN();
    assertThat(parseRangeBound(text)).isEqualTo(bound);
  }

  private static Double parse(String text) {
    return DoubleText.parse(amidDigits(text), 1, text.length());
  }

  private static Double parseRangeBound(String text) {
    return DoubleText.parseRangeBound(amidDigits(text), 1, text.length());
  }

  private static byte[] amidDigits(String text) {
    return ("7" + text + "7").getBytes(ISO_8859_1);
  }
}
