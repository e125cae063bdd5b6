package io.sketchd.server.family.cardinality;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HyperLogLogHealthTest {
  @RegisterExtension final TestServer server = new TestServer();

  private String healthOf(String key) {
    return server.resp2().call("SKETCH.INFO " + key).replaceFirst(" \"bytes\" :\\d+", "");
  }

  // The fill is near 1 - exp(-items / 16384).
  @ParameterizedTest
  @CsvSource({"2, 1.220703125e-4", "400, 0.024", "5000, 0.26"})
  void isTheSameHoweverTheKeyWasWritten(int items, String fill) {
    TestClient client = server.resp2();
    client.expect(
        IntStream.range(0, items).mapToObj(n -> "item:" + n).collect(joining(" ", "PFADD k ", "")));
    String bytes = client.call("GET k");
    client.expect("SET set " + bytes + "\nSETRANGE ranged 0 " + bytes);

    assertThat(healthOf("k"))
        .startsWith("[\"type\" \"hll\" \"items\" " + client.call("PFCOUNT k") + " ")
        .contains("\"error-now\" \"0.008125\" \"fill\" \"" + fill, "\"status\" \"ok\"")
        .isEqualTo(healthOf("set"))
        .isEqualTo(healthOf("ranged"));
  }

  @Test
  void otherStringsAreNotSketchesAndSaturatedRegistersAreFull() {
    TestClient client = server.resp2();
    client.expect("SET text hello\nPFADD damaged a\nAPPEND damaged x");
    // Three such bytes are four registers of 51.
    client.expect("SET forged \"HYLL" + "\\x00".repeat(12) + "\\xf3\\x3c\\xcf".repeat(4096) + '"');

    assertThat(healthOf("text")).startsWith("-\"WRONGTYPE");
    assertThat(healthOf("damaged")).startsWith("-\"WRONGTYPE");
    assertThat(client.call("SKETCH.DOCTOR 0 COUNT 100000"))
        .matches("\\[\"0\" \\[\\[\"forged\" \"full\" \"[^\"]*\"]]]");
  }
}
