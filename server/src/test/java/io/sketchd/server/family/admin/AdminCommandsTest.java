package io.sketchd.server.family.admin;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdminCommandsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void configSetChangesAllOrNothing() {
    server
        .resp2()
        .expect(
            """
        CONFIG SET timeout 7 maxmemory lots => -"ERR CONFIG SET failed (possibly related to argument 'maxmemory') - argument must be a memory value"
        CONFIG SET timeout 7 dir /tmp => -"ERR CONFIG SET failed (possibly related to argument 'dir') - can't set protected config"
        CONFIG GET timeout => ["timeout" "0"]
        CONFIG SET TIMEOUT 7 maxmemory 2Mb => +"OK"
        CONFIG GET TIMEOUT maxmemor? => ["TIMEOUT" "7" "maxmemory" "2097152"]
        """);
  }

  @Test
  void infoCountsWhatHappenedSinceTheLastReset() {
    TestClient client =
        server
            .resp2()
            .expect("SET a 1\nGET a\nCONFIG RESETSTAT\nGET a\nGET a\nGET b\nEXISTS a b\nTTL a");
    client.call("GET");
    client.call("ZADD a 1 m");

    assertThat(client.info("cmdstat_get"))
        .startsWith("calls=3,")
        .endsWith("rejected_calls=1,failed_calls=0");
    assertThat(client.info("cmdstat_zadd")).startsWith("calls=1,").endsWith("failed_calls=1");
    assertThat(client.info("keyspace_hits")).isEqualTo("4");
    assertThat(client.info("keyspace_misses")).isEqualTo("2");
    assertThat(client.info("errorstat_WRONGTYPE")).isEqualTo("count=1");
    assertThat(client.info("total_error_replies")).isEqualTo("2");
    assertThat(client.info("used_memory")).isEqualTo(client.call("MEMORY USAGE a").substring(1));
    client.expect(
        "INFO cluster KEYSPACE => \"# Cluster|cluster_enabled:0||# Keyspace|db0:keys=1,expires=0,avg_ttl=0,subexpiry=0|\""
            .replace("|", "\\x0d\\x0a"));
    assertThat(client.call("INFO"))
        .contains("redis_version:8.0.0", "sketchd_version:")
        .doesNotContain("cmdstat");
  }

  @Test
  void theSlowLogShortensArguments() {
    TestClient client =
        server.resp2().expect("CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 2");
    client.expect("PFADD h " + "x".repeat(130) + " y".repeat(40));
    assertThat(client.call("SLOWLOG GET 1"))
        .matches(
            "\\[\\[:\\d+ :1767225600 :\\d+ \\[\"PFADD\" \"h\" \"x{128}... \\(2 more bytes\\)\"( \"y\"){28} \"... \\(12 more arguments\\)\"] \"127.0.0.1:\\d+\" \"\"]]");
    client.expect(
        "SLOWLOG LEN => :2\nCONFIG SET slowlog-log-slower-than -1\nSLOWLOG RESET\nSLOWLOG GET => []");
  }

  @ParameterizedTest
  @CsvSource({
    "get, RO access",
    "exists, RO",
    "zadd, RW update",
    "getex, RW access update",
    "set, RW access update variable_flags",
    "rename, RW access update; OW update",
    "cms.merge, RW update; RO access"
  })
  void keyFlagsSayWhatAclsRequire(String command, String flags) {
    String info = server.resp2().call("COMMAND INFO " + command).replaceAll("[+\"]", "");

    assertThat(
            Pattern.compile("flags \\[(.*?)]").matcher(info).results().map(found -> found.group(1)))
        .containsExactly(flags.split("; "));
  }

  @Test
  void clusterProbesAreConnectionCommands() {
    assertThat(server.resp2().call("ACL CAT connection"))
        .contains("asking", "readonly", "readwrite");
  }

  @Test
  void commandDescribesTheTable() {
    TestClient client =
        server
            .resp3()
            .expect(
                """
        COMMAND LIST FILTERBY PATTERN pfm* => ["pfmerge"]
        COMMAND GETKEYS ZUNION 5 a => -"ERR Invalid arguments specified for command"
        COMMAND GETKEYS PING => -"ERR The command has no key arguments"
        """);
    assertThat(client.call("COMMAND INFO zunionstore"))
        .startsWith(
            "[[\"zunionstore\" :-4 ~[+\"write\" +\"denyoom\" +\"movablekeys\"] :1 :1 :1 ~[+\"@write\" +\"@sortedset\" +\"@slow\"]")
        .contains("\"keynum\"");
    assertThat(client.call("COMMAND DOCS scan"))
        .contains(
            "{\"name\" \"match\" \"type\" \"block\" \"token\" \"MATCH\" \"flags\" ~[+\"optional\"] \"arguments\" [{\"name\" \"pattern\" \"type\" \"string\"}]}");
    // Every reply must be whole, or the next one would be misread.
    client.expect("COMMAND\nCOMMAND DOCS\nCLIENT HELP\nPING => +\"PONG\"");
  }
}
