package io.sketchd.server.acl;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.config.ConfigException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DeclaredUsersTest {
  @RegisterExtension final TestServer server = new TestServer();
  @TempDir Path folder;

  @Test
  void userLinesDeclareUsers() throws IOException {
    Path file =
        write("user default on >root ~* +@all\nUSER app on \">two wörds\" ~app:* +@bloom # ours");
    server.restart("--include", file.toString());
    server
        .resp2()
        .expect(
            """
            PING => -"NOAUTH Authentication required."
            AUTH app "two wörds" => +"OK"
            BF.ADD app:1 x => :1
            BF.ADD other x => -"NOPERM No permissions to access a key"
            """);
  }

  @Test
  void requirepassStillProtectsADefaultUserThatTheAclFileLeavesOut() throws IOException {
    server.restart(
        "--requirepass", "root", "--aclfile", write("user app on >a\"b +ping").toString());
    server.resp2().expect("AUTH 'app' 'a\"b'\nAUTH root\nACL LOAD");
    server.connect().expect("PING => -\"NOAUTH Authentication required.\"");
  }

  @Test
  void requirepassIsNeverSilentlyCancelled() {
    assertThatThrownBy(() -> server.restart("--requirepass", "root", "--user", "default on nopass"))
        .isInstanceOf(ConfigException.class)
        .hasMessageStartingWith("'requirepass' would not be enforced");
  }

  @Test
  void usersComeFromOnePlaceOnly() throws IOException {
    String file = write("").toString();
    assertThatThrownBy(() -> server.restart("--aclfile", file, "--user", "app"))
        .hasMessageContaining("not in both");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      quoteCharacter = '`',
      textBlock =
          """
          user app on -flushal => ACL rule 2 (-flushal): Unknown command or category name in ACL
          user app on >my hunter2 => ACL rule 3: Syntax error
          user first off => the user 'first' is declared twice
          user => 'user' needs a name without spaces, and then rules
          hunter2 => a line must start with 'user'
          """)
  void aBadLineStopsTheStartWithoutShowingAPassword(String line, String error) throws IOException {
    Path file = write("# Users\r\nuser first on\r\n" + line);
    assertThatThrownBy(() -> server.restart("--aclfile", file.toString()))
        .isInstanceOf(ConfigException.class)
        .hasMessage(file + ", line 3: " + error);
  }

  @Test
  void savedUsersSurviveARestart() throws IOException {
    Path file = write("");
    server.restart("--aclfile", file.toString());
    server
        .resp2()
        .expect("ACL SETUSER \"\\xff\" on >hunter2 %R~a\"b\" \"~\\xa0'\" &c +@read -get\nACL SAVE");
    String users = server.resp2().call("ACL LIST");
    server.restart("--aclfile", file.toString());
    server.resp2().expect("ACL LIST => " + users + "\nAUTH \"\\xff\" hunter2");
    assertThat(folder.toFile().list()).containsExactly("users");
  }

  @Test
  void loadReplacesAllUsersOrNone() throws IOException {
    server.restart("--aclfile", write("user kept on >a +ping\nuser gone on >b +ping").toString());
    TestClient kept = server.connect().expect("AUTH kept a");
    TestClient gone = server.connect().expect("AUTH gone b");

    write("user kept off\nuser new +nope");
    assertThat(server.resp2().call("ACL LOAD")).startsWith("-\"ERR ").contains("line 2");
    kept.expect("PING");
    gone.expect("PING");

    write("user kept on >a +echo");
    server.resp2().expect("ACL LOAD\nACL USERS => [\"default\" \"kept\"]");
    assertThat(kept.expect("ECHO x").call("PING")).contains("NOPERM");
    assertThat(gone.isClosedByServer()).isTrue();
  }

  private Path write(String text) throws IOException {
    return Files.writeString(folder.resolve("users"), text);
  }
}
