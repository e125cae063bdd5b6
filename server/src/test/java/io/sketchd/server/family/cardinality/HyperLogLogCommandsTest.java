package io.sketchd.server.family.cardinality;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.HexFormat;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HyperLogLogCommandsTest {
  private static final String SPARSE_STALE = "48594c4c010000000000000000000080";
  private static final String SPARSE_COUNTED_FIVE = "48594c4c010000000500000000000000";
  private static final String NOT_HLL =
      "-\"WRONGTYPE Key is not a valid HyperLogLog string value.\"";
  private static final String DAMAGED = "-\"INVALIDOBJ Corrupted HLL object detected\"";

  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void addsCountsAndMerges() {
    server
        .resp3()
        .expect(
            """
        PFADD a => :1
        PFADD a => :0
        PFADD a 1 2 3 4 => :1
        PFADD a 4 => :0
        PFADD b 3 4 5 => :1
        PFCOUNT a => :4
        PFCOUNT none => :0
        PFCOUNT none a b => :5
        EXPIRE b 100
        PFMERGE b a none b => +"OK"
        PFCOUNT b => :5
        TTL b => :100
        PFCOUNT a => :4
        PFMERGE empty => +"OK"
        STRLEN empty => :18
        """);
  }

  @Test
  void isAStringToStringCommands() {
    server
        .resp2()
        .expect(
            """
        PFADD h a
        PFCOUNT h => :1
        TYPE h => +"string"
        OBJECT ENCODING h => "raw"
        MGET h => [%1$s]
        GETRANGE h 0 3 => "HYLL"
        INCR h => -"ERR value is not an integer or out of range"
        SETRANGE h 0 X => :21
        PFCOUNT h => %2$s
        SETRANGE h 0 H => :21
        PFADD h b => :1
        PFCOUNT h => :2
        APPEND h x => :25
        PFCOUNT h => %3$s
        """
                .formatted(quote(SPARSE_STALE + "71a6844e57"), NOT_HLL, DAMAGED));
  }

  /** The counts were recorded from Redis 8.8. */
  @ParameterizedTest
  @CsvSource({"10, 10", "1000, 1001", "10000, 9987"})
  void setBytesStayUntilAWriteChangesThem(int items, long count) {
    TestClient client = server.resp2();
    client.expect(
        "PFADD h " + IntStream.range(0, items).mapToObj(n -> "" + n).collect(joining(" ")));
    // What is left of a cached count, as in a string from Redis.
    String string = client.expect("COPY h source").expect("SETRANGE source 8 x").call("GET source");
    client.expect("SET k " + string + " EX 100");
    String unchanged =
        """
        PFCOUNT k => :%1$d
        PFCOUNT k h => :%1$d
        PFADD k 0 => :0
        PFMERGE merged k
        PFADD merged other
        GET k => %2$s
        """
            .formatted(count, string);
    client.expect(unchanged).expect("RESTORE k 100000 " + client.call("DUMP k") + " REPLACE");
    client.expect(unchanged).expect("COPY k copy");
    server.restart();

    client = server.resp2().expect(unchanged);
    client.expect("PFADD k v w x y z => :1").expect("PFADD h v w x y z => :1");
    client.expect("GET k => " + client.call("GET h")).expect("TTL k => :100");
    client.expect("GET copy => " + string);
  }

  @Test
  void runsThatAreNotTheShortestAreKept() {
    String string = quote(SPARSE_STALE + "3f".repeat(255) + "3e80");
    server.resp2().expect("SET k " + string).expect("PFCOUNT k => :1").expect("GET k => " + string);
  }

  @Test
  void countInTheHeaderIsBelievedUntilAWrite() {
    server
        .resp2()
        .expect(
            """
        SET k %s
        PFCOUNT k => :5
        PFCOUNT k k => :0
        PFADD k a => :1
        PFCOUNT k => :1
        SET long %s
        PFCOUNT long => :5
        """
                .formatted(
                    quote(SPARSE_COUNTED_FIVE + "7fff"),
                    quote(SPARSE_COUNTED_FIVE + "3f".repeat(256))));
  }

  @Test
  void firstBadKeyGivesTheErrorAndNothingChanges() {
    server
        .resp2()
        .expect(
            """
        SET damaged %1$s
        SET text hello
        BF.ADD filter a
        PFADD h a
        PFADD other b
        PFADD text => %2$s
        PFADD text a => %2$s
        PFADD damaged => :0
        PFADD damaged a => %3$s
        PFADD filter a => -"WRONGTYPE Operation against a key holding the wrong kind of value"
        PFCOUNT damaged => %3$s
        PFCOUNT h damaged text => %3$s
        PFCOUNT text damaged => %2$s
        PFMERGE damaged filter => %3$s
        PFMERGE h other text => %2$s
        PFMERGE new damaged => %3$s
        PFCOUNT h => :1
        EXISTS new => :0
        GET damaged => %1$s
        """
                .formatted(quote(SPARSE_STALE + "3f".repeat(255)), NOT_HLL, DAMAGED));
  }

  @Test
  void onlyAChangeDisturbsAWatcher() {
    TestClient writer = server.resp2().expect("PFADD h a");
    TestClient watcher = server.connect().expect("WATCH h");
    writer.expect("PFADD h a").expect("PFCOUNT h");
    watcher.expect("MULTI").expect("EXEC => []").expect("WATCH h");
    writer.expect("PFADD h b");
    watcher.expect("MULTI").expect("EXEC => *-1");
  }

  @Test
  void growthPastTheMemoryLimitIsRefused() {
    server.restart("--maxmemory", "8kb");
    // This item has a value that only the dense form can hold.
    String large = quote("499bde5f61a09c55");
    TestClient client = server.resp2().expect("PFADD h a");
    assertThat(client.call("PFADD h " + large)).startsWith("-\"OOM");
    assertThat(client.call("PFADD new " + large)).startsWith("-\"OOM");
    client.expect("STRLEN h => :21").expect("EXISTS new => :0");
  }

  private static String quote(String hex) {
    return TestClient.quote(HexFormat.of().parseHex(hex));
  }
}
