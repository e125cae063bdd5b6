package io.sketchd.server.dispatch;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What INFO and SLOWLOG say of commands that run, answer or fail off the usual path. */
class CountingTest {
  @RegisterExtension final TestServer server = new TestServer("--slowlog-log-slower-than", "0");

  @Test
  void aTransactionCountsEachCommandAndExecOnce() {
    TestClient client = server.resp2().expect("MULTI\nINCR a\nSET b 1\nEXEC");

    assertThat(client.call("SLOWLOG GET")).containsOnlyOnce("\"SET\"").doesNotContain("EXEC");
    assertThat(client.info("cmdstat_incr")).startsWith("calls=1,");
    assertThat(client.info("cmdstat_set")).startsWith("calls=1,");
    assertThat(client.info("cmdstat_exec")).startsWith("calls=1,");
  }

  @Test
  void aCommandThatBlocksCountsOnceHoweverItEnds() {
    TestClient served = server.connect().blockIn("BZMPOP 0 1 z MIN");
    TestClient unblocked = server.connect();
    long id = unblocked.integer("CLIENT ID");
    unblocked.blockIn("BZPOPMIN other 0");

    TestClient client = server.resp2().expect("ZADD z 1 a\nCLIENT UNBLOCK " + id + " ERROR");

    assertThat(served.read()).contains("\"a\"");
    assertThat(unblocked.read()).contains("UNBLOCKED");
    assertThat(client.info("cmdstat_bzmpop")).startsWith("calls=1,").endsWith("failed_calls=0");
    assertThat(client.info("cmdstat_bzpopmin")).startsWith("calls=1,").endsWith("failed_calls=1");
    assertThat(client.info("errorstat_UNBLOCKED")).isEqualTo("count=1");
    assertThat(client.call("INFO commandstats")).doesNotContain("cmdstat_zmpop");
    assertThat(client.call("SLOWLOG GET")).doesNotContain("\"ZMPOP\"");
  }

  @Test
  void errorsInsideAReplyCountEachAndFailTheCallOnce() {
    TestClient client =
        server.resp2().expect("BF.RESERVE b 0.0001 1 NONSCALING\nTOPK.RESERVE top 3");
    client.call("BF.MADD b 1 2 3");
    client.call("TOPK.INCRBY top a -1 b -1");

    assertThat(client.info("total_error_replies")).isEqualTo("3");
    assertThat(client.info("cmdstat_bf.madd")).endsWith("failed_calls=1");
    assertThat(client.info("cmdstat_topk.incrby")).endsWith("failed_calls=1");

    server.restart();

    assertThat(server.resp2().info("total_error_replies")).isEqualTo("0");
  }

  @Test
  void writesThatAnswerWithTheOldValueCountHitsAndMisses() {
    TestClient client =
        server.resp2().expect("GETEX k\nGETSET k a\nSET k b\nSET k c GET\nGETEX k EX 9\nGETDEL k");

    assertThat(client.info("keyspace_hits")).isEqualTo("3");
    assertThat(client.info("keyspace_misses")).isEqualTo("2");

    server.restart();

    assertThat(server.resp2().info("keyspace_hits")).isEqualTo("0");
  }
}
