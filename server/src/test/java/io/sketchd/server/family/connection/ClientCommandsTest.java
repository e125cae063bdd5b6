package io.sketchd.server.family.connection;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClientCommandsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void aReplyIsSkippedEvenIfItComesLateOrResets() {
    for (String command : List.of("BZPOPMIN z 0.001", "SAVE", "RESET")) {
      TestClient client = server.connect();
      client.send("CLIENT REPLY SKIP", command, "ECHO next");
      assertThat(client.read()).as(command).isEqualTo("\"next\"");
    }
  }

  @Test
  void listsAndKillsClients() {
    TestClient other =
        server.connect().expect("CLIENT SETNAME worker\nCLIENT SETINFO lib-name demo\nSELECT 2");
    long id = other.integer("CLIENT ID");
    server.advance(3000);
    assertThat(server.resp2().call("CLIENT LIST ID " + id))
        .startsWith("\"id=" + id + " addr=127.0.0.1:" + other.socket().getLocalPort())
        .contains(" name=worker age=3 idle=3 flags=N db=2 ", " cmd=client|id ", " lib-name=demo ");

    server
        .resp2()
        .expect(
            "CLIENT KILL ID "
                + id
                + " MAXAGE 4 => :0\nCLIENT KILL TYPE normal => :1\nCLIENT LIST ID "
                + id
                + " => \"\"");
    assertThat(other.isClosedByServer()).isTrue();
    server
        .resp2()
        .expect(
            "CLIENT KILL 127.0.0.1:1 => -\"ERR No such client\"\nCLIENT KILL TYPE normal SKIPME no => :1");
    assertThat(server.resp2().isClosedByServer()).isTrue();
  }

  @Test
  void repliesCanBeSkippedAndTurnedOff() {
    TestClient client = server.resp2();
    client.send(
        "CLIENT REPLY SKIP",
        "INCR n",
        "INCR n",
        "CLIENT REPLY OFF",
        "INCR n",
        "NOSUCH",
        "CLIENT REPLY SKIP",
        "INCR n",
        "INCR n",
        "CLIENT REPLY ON",
        "INCR n");
    assertThat(Stream.generate(client::read).limit(3)).containsExactly(":2", "+\"OK\"", ":6");
  }

  @ParameterizedTest
  @CsvSource({"TIMEOUT, *-1", "ERROR, -\"UNBLOCKED client unblocked via CLIENT UNBLOCK\""})
  void unblocksAClient(String mode, String reply) {
    TestClient blocked = server.connect();
    String unblock = "CLIENT UNBLOCK " + blocked.integer("CLIENT ID") + " " + mode;
    server.resp2().expect(unblock + " => :0");
    blocked.send("BZPOPMIN q 0");
    await().until(() -> server.resp2().integer(unblock) == 1);
    assertThat(blocked.read()).isEqualTo(reply);
  }

  @Test
  void answersTheProbesOfClientLibraries() {
    TestClient client =
        server
            .resp3()
            .expect(
                """
        CLIENT MAINT_NOTIFICATIONS ON moving-endpoint-type none => +"OK"
        CLUSTER INFO => -"ERR This instance has cluster support disabled"
        MODULE LIST => [{"name" "bf" "ver" :80000 "path" "" "args" []}]
        ROLE => ["master" :0 []]
        CLIENT PAUSE 1 => -"ERR unknown command 'CLIENT PAUSE': sketchd does not offer this Redis command"
        HSET h f v => -"ERR unknown command 'HSET': sketchd does not offer this Redis command"
        """);
    assertThat(client.call("CLIENT TRACKING ON")).startsWith("-\"ERR").contains("invalidation");
    assertThat(client.call("HELLO"))
        .startsWith("{\"server\" \"redis\" \"version\" \"8.0.0\" \"proto\" :3");
    client.expect("RESET => +\"RESET\"\nGET none => $-1");
  }
}
