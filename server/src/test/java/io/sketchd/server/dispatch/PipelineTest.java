package io.sketchd.server.dispatch;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Looking ahead, and timing a run as one, must change no reply and no count. */
class PipelineTest {
  @RegisterExtension final TestServer server = new TestServer();

  private static List<String> pipeline(TestClient client, List<String> commands) {
    client.send(commands.toArray(String[]::new));
    return commands.stream().map(command -> client.read()).toList();
  }

  @ParameterizedTest
  @CsvSource({
    "BF.RESERVE %s 0.01 500000, BF.ADD, BF.EXISTS",
    "BF.RESERVE %s 0.000000001 100000, BF.ADD, BF.EXISTS",
    "BF.RESERVE %s 0.01 500000 WINDOW 60, BF.ADD, BF.EXISTS",
    "CF.RESERVE %s 1000000, CF.ADDNX, CF.DEL",
    "CBF.CREATE %s 0.01 100000, CBF.ADD, CBF.DEL",
    "QF.CREATE %s 0.01 500000, QF.ADD, QF.DEL",
    "PFADD %s, PFADD, PFADD"
  })
  void repliesAreThoseOfSingleRequests(String create, String write, String other) {
    Random random = new Random(1);
    List<String> commands = new ArrayList<>();
    for (int run = 0; run < 60; run++) {
      String key = "key:" + random.nextInt(3);
      if (run < 10 || random.nextInt(8) == 0) {
        commands.add("DEL " + key);
        commands.add(create.formatted(key));
      }
      String start =
          List.of(write + " " + key, other + " " + key, write + " key:00").get(random.nextInt(3));
      for (int left = random.nextInt(20); left >= 0; left--) {
        commands.add(random.nextInt(20) == 0 ? start : start + " item:" + random.nextInt(50));
      }
    }
    TestClient client = server.resp2();
    List<String> alone = commands.stream().map(client::call).toList();
    client.expect("FLUSHALL");

    assertThat(alone.toString()).contains(":0", ":1").doesNotContain("unknown command");
    assertThat(pipeline(client, commands)).isEqualTo(alone);
  }

  @Test
  void everyCallOfARunIsCounted() {
    TestClient client = server.resp2().expect("SET text a\nCONFIG RESETSTAT");
    List<String> commands = new ArrayList<>(Collections.nCopies(37, "BF.ADD seen a"));
    commands.addAll(List.of("BF.ADD seen", "BF.ADD text a", "BF.ADD seen b", "BF.EXISTS seen a"));
    commands.addAll(Collections.nCopies(5, "BF.ADD seen c"));
    pipeline(client, commands);

    assertThat(client.info("cmdstat_bf.add"))
        .startsWith("calls=44,")
        .endsWith("rejected_calls=1,failed_calls=1");
    assertThat(client.info("cmdstat_bf.exists")).startsWith("calls=1,");
  }

  @Test
  void aLowThresholdLogsEachCallOfARun() {
    TestClient client = server.resp2().expect("CONFIG SET slowlog-log-slower-than 0");
    pipeline(client, IntStream.range(0, 20).mapToObj(i -> "BF.ADD seen item:" + i).toList());

    assertThat(client.call("SLOWLOG GET 20"))
        .contains(IntStream.range(0, 20).mapToObj(i -> "\"item:" + i + "\"").toList());
  }
}
