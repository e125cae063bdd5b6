package io.sketchd.server.acl;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AuthenticationTest {
  @RegisterExtension final TestServer server = new TestServer("--requirepass", "sesame");

  @Test
  void onlyTheHandshakeRunsBeforeThePassword() {
    server
        .resp2()
        .expect(
            """
            PING => -"NOAUTH Authentication required."
            BF.ADD k x => -"NOAUTH Authentication required."
            EXEC => -"EXECABORT Transaction discarded because of: NOAUTH Authentication required."
            GET => -"ERR wrong number of arguments for 'get' command"
            AUTH sesam => -"WRONGPASS invalid username-password pair or user is disabled."
            AUTH nobody sesame => -"WRONGPASS invalid username-password pair or user is disabled."
            AUTH a b c => -"ERR syntax error"
            PING => -"NOAUTH Authentication required."
            AUTH sesame => +"OK"
            EXISTS k => :0
            AUTH wrong => -"WRONGPASS invalid username-password pair or user is disabled."
            ACL WHOAMI => "default"
            RESET => +"RESET"
            PING => -"NOAUTH Authentication required."
            AUTH default sesame => +"OK"
            """);
    assertThat(server.resp2().info("acl_access_denied_auth")).isEqualTo("3");
  }

  @Test
  void helloAuthenticatesOnlyIfAllOfItSucceeds() {
    TestClient client = server.resp2();
    assertThat(client.call("HELLO 3")).startsWith("-\"NOAUTH HELLO must be called");
    client.expect(
        """
        HELLO 3 AUTH default => -"ERR Syntax error in HELLO option 'AUTH'"
        HELLO 3 AUTH default wrong => -"WRONGPASS invalid username-password pair or user is disabled."
        HELLO 3 AUTH default sesame SETNAME "a b" => -"ERR Client names cannot contain spaces, newlines or special characters."
        PING => -"NOAUTH Authentication required."
        HELLO 3 SETNAME app AUTH default sesame
        CLIENT GETNAME => "app"
        GET missing => _
        """);
  }

  @Test
  void changingThePasswordSparesConnectedClients() {
    TestClient waiting = server.connect().expect("PING => -\"NOAUTH Authentication required.\"");
    server.resp2().expect("AUTH sesame\nCONFIG SET requirepass \"\"");
    waiting.expect("PING => +\"PONG\"");
    assertThat(waiting.call("AUTH x")).startsWith("-\"ERR AUTH <password> called without any");

    server.resp2().expect("CONFIG SET requirepass other");
    waiting.expect("PING => +\"PONG\"");
    server
        .connect()
        .expect(
            """
            AUTH sesame => -"WRONGPASS invalid username-password pair or user is disabled."
            AUTH other => +"OK"
            CONFIG GET requirepass => ["requirepass" "other"]
            """);
  }

  @Test
  void aPasswordIsAllOfItsBytes() {
    String prefix = "x".repeat(2000);
    server.resp2().expect("AUTH sesame\nCONFIG SET requirepass \"" + prefix + "\\xff\\x00\"");
    TestClient client = server.connect();
    assertThat(client.call("AUTH " + prefix)).contains("WRONGPASS");
    assertThat(client.call("AUTH \"" + prefix + "\\xfe\\x00\"")).contains("WRONGPASS");
    assertThat(client.call("AUTH \"" + prefix + "\\xff\\x00\"")).isEqualTo("+\"OK\"");
    assertThat(client.call("CONFIG GET requirepass")).endsWith("x\\xff\\x00\"]");
  }

  @Test
  void aDisabledDefaultUserLetsNobodyIn() {
    server.restart("--user", "default off", "--user", "app", "on", ">pw", "+ping");
    server
        .resp2()
        .expect(
            """
            PING => -"NOAUTH Authentication required."
            AUTH default x => -"WRONGPASS invalid username-password pair or user is disabled."
            AUTH app pw => +"OK"
            PING => +"PONG"
            """);
  }

  @Test
  void onlySmallRequestsAreReadBeforeThePassword() {
    TestClient many = server.connect();
    many.sendRaw("*11\r\n");
    assertThat(many.read()).isEqualTo("-\"ERR Protocol error: unauthenticated multibulk length\"");
    assertThat(many.isClosedByServer()).isTrue();

    TestClient large = server.connect();
    large.sendRaw("*2\r\n$4\r\nAUTH\r\n$16385\r\n");
    assertThat(large.read()).isEqualTo("-\"ERR Protocol error: unauthenticated bulk length\"");
  }

  @Test
  void aLargeRequestMayFollowThePasswordInOneWrite() {
    server.resp2().send("AUTH sesame", "SET k " + "x".repeat(1_000_000), "STRLEN k");
    assertThat(server.resp2().read()).isEqualTo("+\"OK\"");
    assertThat(server.resp2().read()).isEqualTo("+\"OK\"");
    assertThat(server.resp2().read()).isEqualTo(":1000000");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "AUTH hunter2",
        "HELLO 2 AUTH default hunter2",
        "CONFIG SET requirepass hunter2",
        "CONFIG SET masterauth hunter2",
        "ACL SETUSER app >hunter2",
        "ACL SETUSER app <hunter2",
        "ACL SETUSER app #hunter2",
        "ACL SETUSER app (>hunter2)",
        "ACL DRYRUN default AUTH hunter2",
        "MIGRATE host 1 k 0 0 AUTH hunter2"
      })
  void aPasswordShowsInNoReplyAndNoSlowLog(String command) {
    TestClient client = server.resp2().expect("AUTH sesame\nCONFIG SET slowlog-log-slower-than 0");
    assertThat(client.call(command)).doesNotContain("hunter2");
    assertThat(client.call("SLOWLOG GET -1")).contains("CONFIG").doesNotContain("hunter2");
  }
}
