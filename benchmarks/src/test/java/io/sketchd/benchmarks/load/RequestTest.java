package io.sketchd.benchmarks.load;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;

class RequestTest {
  @Test
  void encodesFieldsAsEightDigits() {
    assertThat(batch("ADD k{#} {1}.{#}x", 2, 7).replace("\r\n", "~"))
        .isEqualTo(
            "*3~$3~ADD~$9~k00000000~$18~00000000.00000001x~"
                + "*3~$3~ADD~$9~k00000002~$18~00000000.00000003x~");
  }

  @Test
  void countsPastFourDigits() {
    assertThat(batch("{#}", 123_457, 7)).endsWith("\r\n00123456\r\n");
  }

  @Test
  void theSeedDecidesTheRequests() {
    assertThat(batch("GET {1000}", 50, 1))
        .isEqualTo(batch("GET {1000}", 50, 1))
        .isNotEqualTo(batch("GET {1000}", 50, 2));
  }

  @Test
  void drawsEvenlyInBothLeadingAndTrailingDigits() {
    int draws = 100_000;
    long[][] seen = new long[100][100];
    batch("{100000000}", draws, 3)
        .lines()
        .filter(line -> line.length() == 8)
        .mapToInt(Integer::parseInt)
        .forEach(number -> seen[number / 1_000_000][number % 100]++);
    double statistic = 0;
    for (long[] row : seen) {
      for (long count : row) {
        statistic += (count - 10) * (count - 10) / 10.0;
      }
    }
    // Chi-squared with 9,999 degrees of freedom: mean 9,999, deviation 141. The margin is four.
    assertThat(statistic).isBetween(9435.0, 10_563.0);
  }

  @Test
  void refusesABoundThatDoesNotFitAField() {
    assertThatIllegalArgumentException().isThrownBy(() -> new Request("{100000001}", Reply.FLAG));
    assertThatIllegalArgumentException().isThrownBy(() -> new Request("{0}", Reply.FLAG));
  }

  private static String batch(String template, int requests, long seed) {
    Request request = new Request(template, Reply.FLAG);
    ByteBuffer batch = request.newBatch(requests + 1);
    request.renew(batch, requests, new Digits(seed));
    return US_ASCII.decode(batch).toString();
  }
}
