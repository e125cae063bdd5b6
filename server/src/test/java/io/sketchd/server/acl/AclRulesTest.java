package io.sketchd.server.acl;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The rule language, and what each rule allows. No command runs, so one server does for all. */
class AclRulesTest {
  private static final TestServer server = new TestServer();
  private static final String HASH_OF_PASSWORD =
      "5e884898da28047151d0e56f8dc6292773603d0d6aabbdd62a11ef721d1542d8";

  private final TestClient admin = server.resp2();

  @BeforeEach
  void forgetUser() {
    admin.expect("ACL DELUSER u");
  }

  @AfterAll
  static void stop() throws IOException {
    server.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      textBlock =
          """
          "" => off sanitize-payload resetchannels -@all
          ON NoPass allkeys allchannels allcommands => on nopass sanitize-payload ~* &* +@all
          on +@all ~a reset => off sanitize-payload resetchannels -@all
          ~a %R~b %w~c %RW~d %W~b %R~a &x &x => off sanitize-payload ~a ~b %W~c ~d resetchannels &x -@all
          ~a %R~* %W~* skip-sanitize-payload => off skip-sanitize-payload ~* resetchannels -@all
          +@READ +get -@write -get +@read => off sanitize-payload resetchannels -@all -@write -get +@read
          +client|id +set -client => off sanitize-payload resetchannels -@all +set -client
          +get +@all -keys => off sanitize-payload resetchannels +@all -keys
          +hset -@scripting -config|rewrite -script|load => off sanitize-payload resetchannels -@all +hset -@scripting -config|rewrite -script|load
          """)
  void rulesAreListedAsRedisListsThem(String rules, String listed) {
    admin.expect("ACL SETUSER u " + rules);
    assertThat(admin.call("ACL LIST")).endsWith(" \"user u " + listed + "\"]");
    admin.expect("ACL SETUSER u reset " + listed);
    assertThat(admin.call("ACL LIST")).endsWith(" \"user u " + listed + "\"]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      textBlock =
          """
          blah => Syntax error
          %X~a => Syntax error
          %RR~a => Syntax error
          "~a b" => Syntax error
          ~* ~a => Try 'resetkeys' to start with an empty list of patterns
          &* &a => Try 'resetchannels' to start with an empty list of channels
          <absent => The password you are trying to remove from the user does not exist
          !ABC => The password hash must be exactly 64 characters
          -flushal => Unknown command or category name in ACL
          -@dangerus => Unknown command or category name in ACL
          -config|sett => Unknown command or category name in ACL
          "+json.a b" => Unknown command or category name in ACL
          +select|1 => only with a given first argument is not supported
          (+get ~a) => Selectors are not supported
          """)
  void aBadRuleChangesNothing(String rules, String reason) {
    assertThat(admin.call("ACL SETUSER u on " + rules))
        .startsWith("-\"ERR Error in ACL SETUSER modifier '")
        .contains(reason);
    admin.expect("ACL GETUSER u => $-1\nACL SETUSER u");
    String before = admin.call("ACL GETUSER u");
    assertThat(admin.call("ACL SETUSER u on +ping " + rules)).startsWith("-");
    assertThat(admin.call("ACL GETUSER u")).isEqualTo(before);
  }

  @Test
  void aUserHasAnyNumberOfPasswords() {
    admin.expect("ACL SETUSER u on >one >two #" + HASH_OF_PASSWORD + " <one %R~a* &c +get");
    TestClient client = server.connect().expect("AUTH u two\nAUTH u password");
    assertThat(client.call("AUTH u one")).contains("WRONGPASS");
    admin.expect("ACL SETUSER u <two");
    assertThat(server.resp3().call("ACL GETUSER u"))
        .isEqualTo(
            """
            {"flags" ~["on" "sanitize-payload"] "passwords" ["%s"] "commands" "-@all +get" \
            "keys" "%%R~a*" "channels" "&c" "selectors" []}\
            """
                .formatted(HASH_OF_PASSWORD));
    admin.expect("ACL SETUSER u !" + HASH_OF_PASSWORD);
    assertThat(client.call("AUTH u password")).contains("WRONGPASS");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
          +@read; BF.EXISTS k x; BF.ADD k x
          +@bloom; BF.ADD k x; CF.ADD k x
          +@all -@write +pfadd; PFADD k x; DEL k
          +@all -@dangerous; DEL k; FLUSHALL
          +@all -@admin; FLUSHALL; CONFIG GET port
          +client -client|kill; CLIENT ID; CLIENT KILL ID 1
          +config|get; CONFIG GET port; CONFIG SET timeout 1
          -@all; AUTH x; PING
          """)
  void laterRulesOverrideEarlierOnes(String rules, String allowed, String denied) {
    admin.expect("ACL SETUSER u ~* " + rules);
    assertThat(admin.call("ACL DRYRUN u " + allowed)).isEqualTo("+\"OK\"");
    assertThat(admin.call("ACL DRYRUN u " + denied)).contains("has no permissions to run");
  }

  /** Each key is named for what it needs: R, W, RW, or ANY of the two. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "GET R",
        "MGET R R R",
        "DUMP R",
        "TTL R",
        "BF.EXISTS R x",
        "BF.SCANDUMP R 0",
        "PFCOUNT R R",
        "ZINTER 2 R R WITHSCORES",
        "EXISTS ANY ANY",
        "WATCH ANY",
        "MEMORY USAGE ANY",
        "ZCARD ANY",
        "SET W 1",
        "SET W GET",
        "SET RW 1 nx get",
        "MSET W 1 W 2",
        "DEL W W",
        "RESTORE W 0 x",
        "BF.ADD W x",
        "CF.DEL W x",
        "TOPK.ADD W x",
        "ZADD W 1 x",
        "INCR RW",
        "GETDEL RW",
        "GETEX RW",
        "GETSET RW 1",
        "MOVE RW 1",
        "RENAME RW W",
        "COPY R W",
        "PFMERGE RW R R",
        "CMS.MERGE W 2 R R WEIGHTS 1 1",
        "TDIGEST.MERGE W 2 R R OVERRIDE",
        "ZUNIONSTORE W 2 R R",
        "ZRANGESTORE W R 0 1",
        "ZPOPMIN RW",
        "BZPOPMAX RW RW 0",
        "BZMPOP 0 2 RW RW MIN"
      })
  void everyKeyNeedsItsPermission(String template) {
    admin.expect("ACL SETUSER u +@all %R~R %W~W ~RW");
    List<String> words = List.of(template.split(" ", -1));
    List<String> keys = List.of("R", "W", "RW", "ANY");
    for (int at :
        IntStream.range(1, words.size()).filter(i -> keys.contains(words.get(i))).toArray()) {
      for (String key : List.of("R", "W", "RW", "other")) {
        List<String> command = new ArrayList<>(words);
        command.replaceAll(word -> word.equals("ANY") ? "RW" : word);
        command.set(at, key);
        boolean enough =
            key.contains(words.get(at)) || (words.get(at).equals("ANY") && keys.contains(key));
        assertThat(admin.call("ACL DRYRUN u " + String.join(" ", command)))
            .as("%s", command)
            .isEqualTo(
                enough
                    ? "+\"OK\""
                    : "\"User u has no permissions to access the '" + key + "' key\"");
      }
    }
  }

  @Test
  void aLongPatternIsNotCutShort() {
    String prefix = "k".repeat(2000);
    admin.expect("ACL SETUSER u +get ~" + prefix + "a*");
    assertThat(admin.call("ACL DRYRUN u GET " + prefix + "ab")).isEqualTo("+\"OK\"");
    assertThat(admin.call("ACL DRYRUN u GET " + prefix + "b")).contains("no permissions");
  }

  @Test
  void theOtherSubcommandsAnswerAsRedisDoes() {
    admin.expect(
        """
        ACL SETUSER u
        ACL USERS => ["default" "u"]
        ACL DELUSER u default => -"ERR The 'default' user cannot be removed"
        ACL DELUSER u u nobody => :1
        ACL SETUSER "a b" => -"ERR Usernames can't contain spaces or null characters"
        ACL SETUSER "" => -"ERR Usernames must have 1 to 512 bytes"
        ACL CAT Transaction => ["multi" "exec" "discard" "watch" "unwatch"]
        ACL CAT list => []
        ACL CAT nope => -"ERR Unknown category 'nope'"
        ACL DRYRUN nobody GET k => -"ERR User 'nobody' not found"
        ACL DRYRUN default NOPE => -"ERR Command 'NOPE' not found"
        ACL DRYRUN default GET => -"ERR wrong number of arguments for 'get' command"
        """);
    assertThat(admin.call("ACL SETUSER u" + " on".repeat(10_001))).contains("at most 10000 rules");
    assertThat(admin.call("ACL CAT")).contains("\"read\"", "\"bloom\"", "\"tdigest\"");
    assertThat(admin.call("ACL GENPASS"))
        .matches("\"[0-9a-f]{64}\"")
        .isNotEqualTo(admin.call("ACL GENPASS"));
    assertThat(admin.call("ACL GENPASS 5")).matches("\"[0-9a-f]{2}\"");
    assertThat(admin.call("ACL GENPASS 4097")).startsWith("-\"ERR ACL GENPASS argument");
    assertThat(admin.call("ACL SAVE")).contains("not configured to use an ACL file");
  }
}
