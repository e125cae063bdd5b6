package io.sketchd.server.family.membership;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The ways in which a Bloom filter misses its error, as the manual tells them. */
class BloomAccuracyTest {
  private static final int EACH = 10_000;
  private static final int STRANGERS = 20_000;

  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void aFilterTooSmallForItsErrorIsDegradedAndAdvisesAQuotientFilter() {
    server.resp2().expect("BF.RESERVE s 0.000000001 40");
    assertThat(health("s")).contains("\"ok\"");

    add("s", 40);

    assertThat(health("s")).contains("\"degraded\"", "QF");
  }

  @Test
  void mergingFiltersThatGrewRaisesTheErrorAsTheManualWarns() throws IOException {
    double error = errorOfMerged();

    assertThat(health("both")).contains("\"degraded\"");
    assertThat(Files.readString(Path.of("../docs/membership.md")).replaceAll("\\s+", " "))
        .contains("Do not merge filters that have grown")
        .contains("10,000 items each merge into one with an error of " + Math.round(100 * error));
  }

  /** At 1%, 200 strangers are claimed, with a deviation of 14. The bound allows four. */
  @Test
  void filtersReservedForTheUnionKeepTheirErrorWhenMerged() {
    server.resp2().expect("BF.RESERVE a 0.01 20000").expect("BF.RESERVE b 0.01 20000");

    assertThat(errorOfMerged()).isLessThan(256.0 / STRANGERS);
    assertThat(health("both")).contains("\"ok\"");
  }

  private double errorOfMerged() {
    add("a", EACH);
    add("b", EACH);
    server.resp2().expect("BF.MERGE both 2 a b");
    String answers = server.resp2().call("BF.MEXISTS both " + items("stranger", STRANGERS));
    return (double) answers.chars().filter(digit -> digit == '1').count() / STRANGERS;
  }

  private void add(String key, int count) {
    assertThat(server.resp2().call("BF.MADD " + key + " " + items(key, count))).startsWith("[:1");
  }

  private String health(String key) {
    return server.resp2().call("SKETCH.INFO " + key);
  }

  private static String items(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(n -> prefix + n).collect(joining(" "));
  }
}
