package io.sketchd.server.family.sortedset;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.OnEveryTransport;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@OnEveryTransport
class BlockingPopTest {
  @RegisterExtension final TestServer server;

  private TestClient blockedIn(String command) {
    return server.connect().blockIn(command);
  }

  BlockingPopTest(String transport) {
    server = new TestServer().onTransport(transport);
  }

  @Test
  void clientsAreServedInOrderOfArrival() {
    TestClient first = blockedIn("BZPOPMAX other z 0");
    TestClient second = blockedIn("BZMPOP 0 2 other z MIN COUNT 2");
    TestClient third = blockedIn("BZPOPMIN z 0");
    TestClient fourth = blockedIn("BZMPOP 0 1 z MAX");

    server.resp2().expect("ZADD z 1 a 2 b 3 c 4 d => :4\nEXISTS z => :0\nZADD z 5 e 6 f");

    assertThat(first.read()).isEqualTo("[\"z\" \"d\" \"4\"]");
    assertThat(second.read()).isEqualTo("[\"z\" [[\"a\" \"1\"] [\"b\" \"2\"]]]");
    assertThat(third.read()).isEqualTo("[\"z\" \"c\" \"3\"]");
    assertThat(fourth.read()).isEqualTo("[\"z\" [[\"f\" \"6\"]]]");
  }

  @Test
  void aTransactionThatFillsSeveralKeysServesTheFirstNamed() {
    TestClient first = blockedIn("BZPOPMIN urgent later 0");
    TestClient second = blockedIn("BZMPOP 0 2 urgent later MIN");

    server.resp2().expect("MULTI\nZADD later 1 a 2 b\nZADD urgent 3 c\nEXEC");

    assertThat(first.read()).isEqualTo("[\"urgent\" \"c\" \"3\"]");
    assertThat(second.read()).isEqualTo("[\"later\" [[\"a\" \"1\"]]]");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"ZINCRBY z 1 a", "ZUNIONSTORE z 1 s", "ZRANGESTORE z s 0 -1", "RENAME s z"})
  void anyWriteThatMakesASetWakesAClient(String write) {
    TestClient client = blockedIn("BZPOPMIN z 0");
    server.resp2().expect("ZADD s 1 a\nZADD z XX 1 b\n" + write);
    assertThat(client.read()).isEqualTo("[\"z\" \"a\" \"1\"]");
  }

  @ParameterizedTest
  @ValueSource(strings = {"CLIENT KILL USER worker", "ACL DELUSER worker"})
  void aKilledClientTakesNothing(String kill) {
    server.resp2().expect("ACL SETUSER worker on nopass ~* +@all");
    TestClient killed = server.connect().expect("AUTH worker any").blockIn("BZPOPMIN z 0");
    TestClient next = blockedIn("BZPOPMIN z 0");

    server.resp2().expect("MULTI\n" + kill + "\nZADD z 1 a 2 b\nEXEC\nZCARD z => :1");

    assertThat(next.read()).isEqualTo("[\"z\" \"a\" \"1\"]");
    assertThat(killed.isClosedByServer()).isTrue();
  }

  @Test
  void timeoutUnderAMillisecondStillEnds() {
    server.resp2().expect("BZPOPMIN z 0.0001 => *-1");
    server.resp3().expect("BZMPOP 0.001 1 z MIN => _");
  }

  @Test
  void transactionDoesNotWait() {
    server.resp2().expect("MULTI\nBZPOPMIN z 0\nBZMPOP 0 1 z MIN\nEXEC => [*-1 *-1]");
  }

  @Test
  void servedPopsAreInTheLog() {
    TestClient client = blockedIn("BZPOPMIN z 0");
    server.resp2().expect("ZADD z 1 a 2 b 3 c\nBZPOPMAX none z 5");
    assertThat(client.read()).isEqualTo("[\"z\" \"a\" \"1\"]");

    server.restart();

    server.resp2().expect("ZRANGE z 0 -1 => [\"b\"]");
  }
}
