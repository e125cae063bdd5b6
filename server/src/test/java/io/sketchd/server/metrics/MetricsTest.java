package io.sketchd.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.FakeGroup;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.group.Phase;
import io.sketchd.server.keyspace.Journal;
import io.sketchd.server.keyspace.KeyLocks;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.replication.TestCluster;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MetricsTest {
  private static final String[] FLAGS = {"--metrics-port", "auto"};

  @RegisterExtension final TestServer server = new TestServer(FLAGS);
  @RegisterExtension final TestCluster cluster = new TestCluster();

  @Test
  void commandsAreCountedByNameAndOutcome() throws IOException {
    for (String command :
        List.of("BF.ADD f a", "bf.add f b", "BF.ADD f", "GET f", "CLIENT ID", "NOSUCH", "GET no")) {
      server.resp2().call(command);
    }

    Map<String, Double> series = scrape();
    assertThat(series)
        .containsEntry("sketchd_commands_total{command=\"bf.add\"}", 2.0)
        .containsEntry("sketchd_commands_total{command=\"client|id\"}", 1.0)
        .containsEntry("sketchd_commands_rejected_total{command=\"bf.add\"}", 1.0)
        .containsEntry("sketchd_commands_failed_total{command=\"get\"}", 1.0)
        .containsEntry("sketchd_errors_total{code=\"WRONGTYPE\"}", 1.0)
        .containsEntry("sketchd_errors_total{code=\"ERR\"}", 2.0)
        .containsEntry("sketchd_keyspace_misses_total", 1.0)
        .containsEntry("sketchd_clients_connected", 1.0)
        .containsEntry(
            "sketchd_memory_used_bytes", Double.valueOf(server.resp2().info("used_memory")))
        .containsEntry("sketchd_command_duration_seconds_count{command=\"bf.add\"}", 2.0);

    server.resp2().expect("CONFIG RESETSTAT");
    assertThat(scrape()).doesNotContainKey("sketchd_commands_total{command=\"bf.add\"}");
  }

  @Test
  void aCallIsInTheBucketsThatItsDurationSays() throws IOException {
    server.resp2().expect("PING");

    Map<String, Double> series = scrape();
    double seconds = series.get("sketchd_command_duration_seconds_sum{command=\"ping\"}");
    for (long micros = 1; micros <= 1 << 20; micros *= 4) {
      double bound = (double) micros / 1e6;
      assertThat(series)
          .containsEntry(
              "sketchd_command_duration_seconds_bucket{command=\"ping\",le=\"" + bound + "\"}",
              seconds <= bound ? 1.0 : 0.0);
    }
    long micros = 1;
    while ((double) micros / 1e6 < seconds) {
      micros *= 2;
    }
    assertThat(server.resp3().call("LATENCY HISTOGRAM PING ping nosuch get"))
        .isEqualTo("{\"ping\" {\"calls\" :1 \"histogram_usec\" {:" + micros + " :1}}}");
    assertThat(server.resp2().call("LATENCY HISTOGRAM latency")).contains("latency|histogram");
    assertThat(server.resp2().call("LATENCY LATEST")).isEqualTo("[]");
  }

  @Test
  void keysAreCountedByTypeAndHealthInEveryDatabase() {
    TestClient client = server.resp2();
    client.expect(
        """
        BF.RESERVE full 0.0001 2 NONSCALING
        BF.MADD full a b
        BF.ADD fine a
        PFADD visitors a
        SELECT 15
        BF.ADD fine a
        ZADD ranks 1 a
        SET brief a PX 5
        """);
    client.call(
        "MSET" + String.join("", IntStream.range(0, 5000).mapToObj(i -> " k" + i + " v").toList()));
    server.advance(10);
    awaitSeries(
        Map.of(
            "sketchd_keys{type=\"bloom\"}", 3.0,
            "sketchd_keys{type=\"hll\"}", 1.0,
            "sketchd_keys{type=\"zset\"}", 1.0,
            "sketchd_keys{type=\"string\"}", 5000.0,
            "sketchd_keys_memory_bytes{type=\"zset\"}",
                (double) client.integer("MEMORY USAGE ranks"),
            "sketchd_sketches{status=\"ok\",type=\"bloom\"}", 2.0,
            "sketchd_sketches{status=\"degraded\",type=\"bloom\"}", 0.0,
            "sketchd_sketches{status=\"full\",type=\"bloom\"}", 1.0));

    client.expect("FLUSHALL");
    awaitSeries(
        Map.of(
            "sketchd_keys{type=\"string\"}", 0.0,
            "sketchd_sketches{status=\"full\",type=\"bloom\"}", 0.0));
  }

  @Test
  void aScrapeNeedsNoLock() throws IOException {
    KeyLocks locks = new KeyLocks(server.engine().store().keyspace(), Journal.NONE);
    locks.lock(KeySet.ofAll());
    try {
      assertThat(scrape()).containsEntry("sketchd_loading", 0.0);
    } finally {
      locks.unlock();
    }
  }

  @Test
  void theSnapshotsAgeOutlastsARestart() throws IOException {
    server.resp2().expect("SET a 1");
    server.advance(7000);
    assertThat(scrape())
        .containsEntry("sketchd_snapshot_age_seconds", 7.0)
        .containsEntry("sketchd_snapshot_pending_changes", 1.0)
        .containsEntry("sketchd_log_enabled", 1.0);

    server.resp2().expect("SAVE\nCONFIG SET appendonly no");
    server.advance(2000);
    Path snapshot = server.engine().store().folder().snapshot();
    assertThat(scrape())
        .containsEntry("sketchd_snapshot_age_seconds", 2.0)
        .containsEntry("sketchd_snapshot_pending_changes", 0.0)
        .containsEntry("sketchd_snapshot_size_bytes", (double) Files.size(snapshot))
        .containsEntry("sketchd_log_enabled", 0.0);

    Files.setLastModifiedTime(snapshot, FileTime.fromMillis(server.now() - 60_000));
    server.restart(FLAGS);
    assertThat(scrape()).containsEntry("sketchd_snapshot_age_seconds", 60.0);
  }

  @Test
  void aFailingDiskShows() throws IOException {
    server.restart("--metrics-port", "auto", "--appendonly", "no", "--save", "3600 1");
    assertThat(scrape())
        .containsEntry("sketchd_snapshot_failing", 0.0)
        .containsEntry("sketchd_writes_refused", 0.0);

    Files.createDirectories(server.folder().resolve("sketchd.snapshot.tmp/in the way"));
    server.resp2().call("BGSAVE");
    awaitSeries(Map.of("sketchd_snapshot_failing", 1.0, "sketchd_writes_refused", 1.0));
  }

  @Test
  void nothingThatAClientWroteIsShown() throws IOException {
    for (String command :
        List.of(
            "BF.ADD secret secret",
            "secret",
            "CLIENT secret",
            "AUTH secret secret",
            "CLIENT SETNAME secret")) {
      server.resp2().call(command);
    }
    awaitSeries(Map.of("sketchd_keys{type=\"bloom\"}", 1.0));

    assertThat(get("/metrics?secret") + get("/secret")).doesNotContainIgnoringCase("secret");
  }

  @Test
  void aMemberReportsItsGroup() throws IOException {
    FakeGroup group = new FakeGroup();
    group.forgetLeader(Phase.JOINING);
    server.inGroup(group);
    assertThat(scrape())
        .containsEntry("sketchd_group_has_leader", 0.0)
        .containsEntry("sketchd_group_phase{phase=\"joining\"}", 1.0);

    group.elect("b");
    group.elect("a");
    group.set("b", Phase.FOLLOWING, 0, 4500);
    group.set("c", Phase.FOLLOWING, 5000, 0);

    assertThat(scrape())
        .containsEntry("sketchd_group_has_leader", 1.0)
        .containsEntry("sketchd_group_phase{phase=\"joining\"}", 0.0)
        .containsEntry("sketchd_group_phase{phase=\"leading\"}", 1.0)
        .containsEntry("sketchd_group_term", 7.0)
        .containsEntry("sketchd_group_leader_changes_total", 1.0)
        .containsEntry("sketchd_group_commit_index", 100.0)
        .containsEntry("sketchd_group_members", 3.0)
        .containsEntry("sketchd_group_members_reachable", 2.0)
        .containsEntry("sketchd_group_member_reachable{member=\"b:2\"}", 1.0)
        .containsEntry("sketchd_group_member_reachable{member=\"c:3\"}", 0.0)
        .containsEntry("sketchd_group_member_lag_entries{member=\"b:2\"}", 4.0)
        .containsEntry("sketchd_group_member_lag_seconds{member=\"b:2\"}", 4.5);
  }

  @Test
  void aLoneServerLeadsAndHasNoGroupToReport() throws IOException {
    assertThat(get("/leader")).startsWith("HTTP/1.1 200");
    assertThat(get("/metrics")).doesNotContain("sketchd_group", "sketchd_cluster");
  }

  @ParameterizedTest
  @CsvSource({"JOINING, 503, 503", "LOADING, 503, 503", "FOLLOWING, 200, 503", "LEADING, 200, 200"})
  void aMembersProbesFollowItsPhase(Phase phase, int health, int leader) throws IOException {
    FakeGroup group = new FakeGroup();
    group.set("a", phase, 0, 0);
    server.inGroup(group);

    assertThat(get("/health")).startsWith("HTTP/1.1 " + health);
    assertThat(get("/leader"))
        .startsWith("HTTP/1.1 " + leader)
        .endsWith(leader == 200 ? "ok\n" : phase.spelling() + "\n");
  }

  @Test
  void theManualAndTheAlertsNameTheMetricsThatExist() throws IOException {
    server.resp2().expect("BF.ADD f a\nSAVE").call("NOSUCH");
    awaitSeries(Map.of("sketchd_keys{type=\"bloom\"}", 1.0));
    TestServer node = cluster.start(1, 0, FLAGS).leader(0).server;
    String pages = get("/metrics") + exchange(node, "GET /metrics HTTP/1.1\r\n\r\n");
    Set<String> served = matches("# TYPE (\\w+)", pages);

    assertThat(
            matches(
                "(?m)^\\| `((?:sketchd|process)_\\w+)",
                Files.readString(Path.of("../docs/monitoring.md"))))
        .containsExactlyInAnyOrderElementsOf(served);
    assertThat(matches("(sketchd_\\w+)", Files.readString(Path.of("../etc/alerts.yml"))))
        .isNotEmpty()
        .isSubsetOf(served);
  }

  @Test
  void otherRequestsAreRefused() throws IOException {
    assertThat(get("/health")).startsWith("HTTP/1.1 200").endsWith("\r\n\r\nok\n");
    assertThat(exchange("HEAD /health HTTP/1.0\r\n\r\n"))
        .startsWith("HTTP/1.1 200")
        .endsWith("\r\n\r\n");
    assertThat(get("/")).startsWith("HTTP/1.1 404");
    assertThat(get("/%")).startsWith("HTTP/1.1 404");
    assertThat(exchange("POST /health HTTP/1.1\r\n\r\n")).startsWith("HTTP/1.1 405");
    assertThat(get("/" + "a".repeat(1100))).startsWith("HTTP/1.1 400");
    assertThat(exchange("GET /health HTTP/1.1\r\nA: " + "a".repeat(8200)))
        .startsWith("HTTP/1.1 400");
    assertThat(exchange("*1\r\n$4\r\nPING\r\n")).startsWith("HTTP/1.1 400");
    assertThat(exchange("GET /health HTTP/1.1\r\n\r\n".repeat(5))).containsOnlyOnce("HTTP/1.1");
  }

  @Test
  void idleConnectionsMakeWayForAProbe() throws IOException {
    List<Socket> idle = new ArrayList<>();
    for (int i = 0; i < MetricsServer.MAX_CONNECTIONS; i++) {
      idle.add(connect());
    }

    assertThat(get("/health")).startsWith("HTTP/1.1 200");
    assertThat(idle.get(0).getInputStream().read()).isEqualTo(-1);
    for (Socket socket : idle) {
      socket.close();
    }
  }

  @Test
  void aBusyPortStopsTheStartAndIsNamed() throws IOException {
    try (TestServer second = new TestServer("--metrics-port", "" + server.metricsPort())) {
      assertThatThrownBy(second::engine)
          .hasMessageContaining("metrics-port: cannot listen on 127.0.0.1:" + server.metricsPort());
    }
  }

  private void awaitSeries(Map<String, Double> expected) {
    await()
        .atMost(60, SECONDS)
        .untilAsserted(() -> assertThat(scrape()).containsAllEntriesOf(expected));
  }

  private Map<String, Double> scrape() throws IOException {
    return get("/metrics")
        .lines()
        .filter(line -> line.startsWith("sketchd_"))
        .collect(
            toMap(
                line -> line.substring(0, line.lastIndexOf(' ')),
                line -> Double.valueOf(line.substring(line.lastIndexOf(' ')))));
  }

  private String get(String path) throws IOException {
    return exchange("GET " + path + " HTTP/1.1\r\nHost: localhost\r\n\r\n");
  }

  private String exchange(String request) throws IOException {
    return exchange(server, request);
  }

  private static String exchange(TestServer node, String request) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), node.metricsPort())) {
      socket.getOutputStream().write(request.getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  private Socket connect() throws IOException {
    return new Socket(InetAddress.getLoopbackAddress(), server.metricsPort());
  }

  private static Set<String> matches(String pattern, String text) {
    return Pattern.compile(pattern)
        .matcher(text)
        .results()
        .map(one -> one.group(1))
        .collect(toSet());
  }
}
