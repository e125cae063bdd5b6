package io.sketchd.server.acl;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AclEnforcementTest {
  @RegisterExtension final TestServer server = new TestServer();

  private TestClient admin;
  private TestClient app;

  @BeforeEach
  void logIn() {
    admin = server.resp2().expect("ACL SETUSER app on >pw ~app:* +@all -flushall");
    app = server.connect().expect("AUTH app pw");
  }

  @Test
  void aRefusedCommandChangesNothingAndIsCounted() {
    app.expect(
        """
        ACL WHOAMI => "app"
        SET app:1 a => +"OK"
        MSET app:1 b other b => -"NOPERM No permissions to access a key"
        COPY app:1 other => -"NOPERM No permissions to access a key"
        FLUSHALL => -"NOPERM User app has no permissions to run the 'flushall' command"
        """);
    admin.expect("MGET app:1 other => [\"a\" $-1]");
    assertThat(admin.info("acl_access_denied_key")).isEqualTo("2");
    assertThat(admin.info("acl_access_denied_cmd")).isEqualTo("1");
  }

  @Test
  void theSlowCategoryHasNoSketchCommand() {
    admin.expect("ACL SETUSER app -@slow");
    app.expect(
        """
        BF.ADD app:seen a => :1
        QF.ADD app:counted a => [:1]
        KEYS * => -"NOPERM User app has no permissions to run the 'keys' command"
        """);
    admin.expect("ACL SETUSER app -@all +@slow");
    app.expect(
        "BF.ADD app:seen a => -\"NOPERM User app has no permissions to run the 'bf.add' command\"");
  }

  @Test
  void restrictingTheDefaultUserReachesItsClients() {
    admin.expect(
        """
        ACL SETUSER default -ping
        PING => -"NOPERM User default has no permissions to run the 'ping' command"
        ACL SETUSER default +ping resetkeys %R~*
        SET k v => -"NOPERM No permissions to access a key"
        """);
  }

  @Test
  void aRefusalInsideMultiAbortsTheTransaction() {
    app.expect(
        """
        MULTI
        SET app:1 a => +"QUEUED"
        SET other a => -"NOPERM No permissions to access a key"
        EXEC => -"EXECABORT Transaction discarded because of previous errors."
        EXISTS app:1 => :0
        """);
  }

  @Test
  void execChecksEachCommandAgain() {
    app.expect("MULTI\nSET app:1 a\nINCR app:2\nSET app:2 b");
    admin.expect("ACL SETUSER app resetkeys ~app:2 -incr");
    String changed =
        "-\"NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC"
            + " call. This command is no longer allowed for the following reason: no permission to ";
    assertThat(app.call("EXEC"))
        .isEqualTo(
            "[%stouch the specified keys\" %sexecute the command or subcommand\" +\"OK\"]",
            changed, changed);
    server.restart();
    server.resp2().expect("MGET app:1 app:2 => [$-1 \"b\"]");
  }

  @Test
  void deletingAUserDropsItsClients() throws IOException {
    TestClient blocked = blockedOnQueue();
    admin.send("ACL DELUSER app", "ZADD app:queue 1 job");
    assertThat(admin.read()).isEqualTo(":1");
    assertThat(admin.read()).isEqualTo(":1");
    assertThat(app.isClosedByServer()).isTrue();
    // It may be told that it was refused, if the write came before its connection closed.
    assertThat(new String(blocked.socket().getInputStream().readAllBytes(), US_ASCII))
        .matches("(-NOPERM .*\r\n)?");
    admin.expect("ZCARD app:queue => :1");
  }

  @Test
  void aUserThatDeletesItselfGetsItsReplyAndNoMore() {
    app.send("ACL DELUSER app", "SET app:1 a");
    assertThat(app.read()).isEqualTo(":1");
    assertThat(app.isClosedByServer()).isTrue();
    admin.expect("EXISTS app:1 => :0");
  }

  @Test
  void aBlockedClientIsNotServedFromAKeyThatItHasLost() {
    TestClient blocked = blockedOnQueue();
    admin.expect("ACL SETUSER app resetkeys\nZADD app:queue 1 job\nZCARD app:queue => :1");
    assertThat(blocked.read()).isEqualTo("-\"NOPERM No permissions to access a key\"");
  }

  @Test
  void aBlockedClientIsServedFromItsOwnKey() {
    TestClient blocked = blockedOnQueue();
    admin.expect("ZADD app:queue 1 job");
    assertThat(blocked.read()).isEqualTo("[\"app:queue\" \"job\" \"1\"]");
  }

  @Test
  void clientsAreListedAndKilledByUser() {
    assertThat(app.call("CLIENT INFO")).contains(" user=app ");
    admin.expect(
        """
        CLIENT KILL USER nobody => -"ERR No such user 'nobody'"
        CLIENT KILL USER app => :1
        """);
    assertThat(app.isClosedByServer()).isTrue();
  }

  @Test
  void usersCannotFillTheHeap() {
    String megabyte = " ~" + "k".repeat(1_000_000);
    long tooMany = Runtime.getRuntime().maxMemory() / 50 / 1_000_000;
    int made = 0;
    while (made < tooMany && admin.call("ACL SETUSER u" + made + megabyte).startsWith("+")) {
      made++;
    }
    assertThat(admin.call("ACL SETUSER last" + megabyte)).startsWith("-\"OOM ");
    admin.expect("ACL GETUSER last => $-1\nACL DELUSER u0\nACL SETUSER u0" + megabyte);
  }

  private TestClient blockedOnQueue() {
    TestClient blocked = server.connect().expect("AUTH app pw");
    blocked.send("BZPOPMIN app:queue 0");
    await().until(() -> admin.info("blocked_clients").equals("1"));
    return blocked;
  }
}
