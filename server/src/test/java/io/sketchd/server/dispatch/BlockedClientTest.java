package io.sketchd.server.dispatch;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How a blocked client is served by others' commands, and what that does to them. */
class BlockedClientTest {
  @RegisterExtension
  final TestServer server = new TestServer("--io-threads", "1", "--maxmemory", "20mb");

  @ParameterizedTest
  @ValueSource(strings = {"SETRANGE k 50000000 x", "SETRANGE k 600000000 x", "INCR k"})
  void aFailedWriteToAnAwaitedKeyLeavesNothingForTheNextClient(String failing) {
    TestClient blocked = server.connect().blockIn("BZPOPMIN k 0");
    TestClient writer = server.connect().expect("SET k v");

    assertThat(writer.call(failing)).startsWith("-");

    server.connect().expect("INCR n => :1\nINCR n => :2");
    writer.expect("DEL k\nZADD k 1 a");
    assertThat(blocked.read()).isEqualTo("[\"k\" \"a\" \"1\"]");
  }

  @Test
  void aRefusedTransactionServesNobody() {
    TestClient blocked = server.connect().blockIn("BZPOPMIN k 0");
    TestClient writer = server.connect();

    assertThat(writer.transact("ZADD k 1 a", "SETRANGE big 50000000 x")).startsWith("-");

    writer.expect("ZADD k 2 b");
    assertThat(blocked.read()).isEqualTo("[\"k\" \"b\" \"2\"]");
  }

  @ParameterizedTest
  @CsvSource({"bzmpop, BZMPOP 0 1 k MIN", "bzpopmin, BZPOPMIN k 0", "bzpopmax, BZPOPMAX k 0"})
  void aUserWhoMayOnlyRunTheBlockingCommandIsServed(String name, String command) {
    TestClient admin = server.resp2().expect("ACL SETUSER worker on >pw ~* +ping +" + name);
    TestClient worker = server.connect().expect("AUTH worker pw").blockIn(command);

    admin.expect("ZADD k 1 a");

    assertThat(worker.read()).startsWith("[\"k\" ").contains("\"a\" \"1\"");
  }

  @Test
  void aUserWhoHasLostThePermissionTakesNothing() {
    TestClient admin = server.resp2().expect("ACL SETUSER worker on >pw ~* +ping +bzmpop");
    TestClient worker = server.connect().expect("AUTH worker pw").blockIn("BZMPOP 0 1 k MIN");

    admin.expect("ACL SETUSER worker -bzmpop +zmpop\nZADD k 1 a");

    assertThat(worker.read()).startsWith("-\"NOPERM").contains("bzmpop");
    admin.expect("ZCARD k => :1");
  }

  @ParameterizedTest
  @CsvSource({"0, source, RENAME source k", "1, k, MOVE k 0", "1, k, SWAPDB 0 1"})
  void aPopThatIsLongKeepsItsPlaceInTheQueue(int database, String source, String offer) {
    StringBuilder add = new StringBuilder("ZADD " + source);
    for (int i = 0; i < 20_000; i++) {
      add.append(' ').append(i).append(" m").append(i);
    }
    TestClient writer = server.connect().expect("SELECT " + database + "\n" + add);
    TestClient first = server.connect().blockIn("BZMPOP 0 1 k MIN COUNT 19999");
    TestClient second = server.connect().blockIn("BZPOPMIN k 0");

    writer.expect(offer + "\nSELECT 0\nEXISTS k => :0");

    assertThat(second.read()).isEqualTo("[\"k\" \"m19999\" \"19999\"]");
    assertThat(first.read()).startsWith("[\"k\" [[\"m0\" \"0\"] ").endsWith("\"19998\"]]]");
  }
}
