package io.sketchd.server.family.sortedset;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.ordered.ScoredSet;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Sorted sets that are large, or that meet the server's limits and bookkeeping. */
class SortedSetLimitsTest {
  private static final Pattern MEMBER = Pattern.compile("m\\d+");

  @RegisterExtension
  final TestServer server =
      new TestServer("--maxmemory", "2mb", "--client-reply-buffer-limit", "1mb");

  /** Returns a ZADD of members whose scores are their numbers. */
  private static String add(String key, int from, int to) {
    return IntStream.range(from, to)
        .mapToObj(i -> i + " m" + i)
        .collect(joining(" ", "ZADD " + key + " ", ""));
  }

  private static List<String> names(int count) {
    return IntStream.range(0, count).mapToObj(i -> "m" + i).toList();
  }

  private static List<String> membersIn(String reply) {
    return MEMBER.matcher(reply).results().map(match -> match.group()).toList();
  }

  @Test
  void setsThatRedisWouldPackAreScannedWholeAndInOrder() {
    TestClient client = server.resp2().expect(add("z", 0, 128));
    assertThat(membersIn(client.call("ZSCAN z 0 COUNT 1"))).isEqualTo(names(128));
    client.expect(
        "OBJECT ENCODING z => \"listpack\"\nZADD z 0 one-more\nOBJECT ENCODING z => \"skiplist\"");
    assertThat(membersIn(client.call("ZSCAN z 0 COUNT 1"))).hasSizeLessThan(20);
  }

  @Test
  void scanFindsTheMatchesWhileOthersComeAndGo() {
    TestClient client = server.resp2().expect(add("z", 0, 1000));
    Set<String> found = new HashSet<>();
    String cursor = "0";
    int steps = 0;
    do {
      String reply = client.call("ZSCAN z " + cursor + " MATCH m?? COUNT 200");
      cursor = reply.split("\"", -1)[1];
      found.addAll(membersIn(reply));
      client.expect(steps++ % 2 == 0 ? add("z", 1000, 4000) : "ZREMRANGEBYSCORE z 1000 inf");
    } while (!cursor.equals("0"));

    assertThat(steps).isGreaterThan(4);
    assertThat(found).containsExactlyInAnyOrderElementsOf(names(100).subList(10, 100));
  }

  @Test
  void positiveCountGivesDifferentMembers() {
    TestClient client = server.resp2().expect(add("z", 0, 300));
    assertThat(membersIn(client.call("ZRANDMEMBER z 299")))
        .hasSize(299)
        .doesNotHaveDuplicates()
        .isSubsetOf(names(300));
  }

  /** The server's draws are not seeded here. A fair one misses a member with odds under 1e-25. */
  @ParameterizedTest
  @ValueSource(strings = {"", " 2", " -2"})
  void everyMemberCanBeDrawn(String count) {
    TestClient client = server.resp2().expect(add("z", 0, 5));
    Set<String> drawn = new HashSet<>();
    for (int i = 0; i < 300; i++) {
      drawn.addAll(membersIn(client.call("ZRANDMEMBER z" + count)));
    }
    assertThat(drawn).containsExactlyInAnyOrderElementsOf(names(5));
  }

  @Test
  void hugeNegativeCountsAreRefused() {
    TestClient client = server.resp2().expect("ZADD z 1 " + "x".repeat(100_000));
    assertThat(client.call("ZRANDMEMBER z -9223372036854775807")).contains("at most 10000000");
    assertThat(client.call("ZRANDMEMBER z -10000000")).contains("would exceed");
  }

  @Test
  void fullMemoryRefusesWholeCommandsAndLetsSmallReadsAndRemovalsThrough() {
    TestClient client = server.resp2().expect("ZADD small 1 m1 2 m2\nZADD kept 1 m7");
    int size = 0;
    String reply = client.call(add("z", 0, 1000));
    while (reply.equals(":1000")) {
      size += 1000;
      reply = client.call(add("z", size, size + 1000));
    }

    assertThat(reply).startsWith("-\"OOM");
    assertThat(size).isBetween(30_000, 60_000);
    assertThat(client.integer("ZCARD z")).isEqualTo(size);
    for (String command :
        List.of(
            add("new", 0, 5000),
            "ZUNION 2 z small",
            "ZINTER 2 z z",
            "ZDIFFSTORE kept 2 z small",
            "ZRANGESTORE kept z 0 -1",
            "ZRANDMEMBER z 29000")) {
      assertThat(client.call(command)).startsWith("-\"OOM");
    }
    client.expect(
        """
        EXISTS new => :0
        ZRANGE kept 0 -1 => ["m7"]
        ZINTER 2 z small => ["m1" "m2"]
        ZREMRANGEBYRANK z 1000 -1
        ZUNIONSTORE kept 2 z small => :1000
        """);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ZADD z 1 a",
        "ZADD z NX 2 a",
        "ZINCRBY z 0 a",
        "ZADD z XX INCR 1 b",
        "ZREM z b",
        "ZPOPMIN z 0",
        "ZREMRANGEBYSCORE z 5 6"
      })
  void writeThatChangesNothingLeavesAWatchAlone(String write) {
    server.resp2().expect("ZADD z 1 a\nWATCH z\n" + write + "\nMULTI\nEXEC => []");
  }

  @Test
  void changedScoreBreaksAWatch() {
    server.resp2().expect("ZADD z 1 a\nWATCH z\nZADD z 2 a => :0\nMULTI\nEXEC => *-1");
  }

  @Test
  void largeSetsSurviveCopyRestoreAndRestart() {
    TestClient client = server.resp2().expect(add("z", 0, 2000) + "\nCOPY z copy\nZPOPMAX z 500");
    client.expect("RESTORE restored 0 " + client.call("DUMP z") + "\nZINTERSTORE both 2 z copy");

    server.restart();

    for (String key : List.of("z", "restored", "both")) {
      assertThat(membersIn(server.resp2().call("ZRANGE " + key + " 0 -1"))).isEqualTo(names(1500));
    }
    assertThat(membersIn(server.resp2().call("ZRANGE copy 0 -1"))).isEqualTo(names(2000));
  }

  @Test
  void storedSetWithNoMembersIsRefused() throws IOException {
    ByteArrayOutputStream stored = new ByteArrayOutputStream();
    ScoredSet.withSeed(0).writeTo(new DataOutputStream(stored));
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(stored.toByteArray()));

    assertThatThrownBy(() -> SortedSetType.SORTED_SET.read(in, MemoryBudget.UNLIMITED))
        .isInstanceOf(SketchFormatException.class);
  }
}
