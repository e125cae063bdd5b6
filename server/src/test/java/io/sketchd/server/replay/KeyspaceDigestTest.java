package io.sketchd.server.replay;

import static java.util.Collections.nCopies;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.Example;
import io.sketchd.server.Gate;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.keyspace.Keyspace;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** SKETCH.DIGEST must tell any two states apart, and not how a server came to one. */
class KeyspaceDigestTest {
  private static final String EMPTY = '"' + "0".repeat(32) + '"';

  @RegisterExtension final TestServer server = new TestServer();

  private String digest() {
    String digest = server.resp2().call("SKETCH.DIGEST");
    assertThat(digest).matches("\"[0-9a-f]{32}\"");
    return digest;
  }

  private long storedKeys() {
    Keyspace keyspace = server.engine().store().keyspace();
    return IntStream.range(0, keyspace.databases())
        .mapToLong(database -> keyspace.size(database, server.now()).keys())
        .sum();
  }

  @Test
  void eachNameValueExpiryAndDatabaseCounts() {
    List<String> digests = new ArrayList<>(List.of(digest()));
    for (String change :
        List.of(
            "SET a 1",
            "SET a 2",
            "RENAME a b",
            "EXPIRE b 100",
            "EXPIRE b 101",
            "MOVE b 15",
            "MSET x 1 y 2",
            "MSET x 2 y 1",
            "BF.ADD f a",
            "BF.ADD f b")) {
      server.resp2().expect(change);
      digests.add(digest());
    }

    assertThat(digests).startsWith(EMPTY).doesNotHaveDuplicates();
    server.resp2().expect("FLUSHALL\nSKETCH.DIGEST => " + EMPTY);
  }

  @Test
  void theOrderOfWritesAndTheProcessDoNotCount() throws IOException {
    try (TestServer other = new TestServer("--databases", "2")) {
      for (int i = 0; i < 300; i++) {
        server.resp2().expect("SET k%d v\nZADD z %d m%d".formatted(i, i % 7, i));
        other.resp2().expect("SET k%d v\nZADD z %d m%d".formatted(299 - i, (299 - i) % 7, 299 - i));
      }

      other.resp2().expect("SKETCH.DIGEST => " + digest());
    }
  }

  @Test
  void everyTypeHasOneDigestFromMemoryTheLogAndASnapshot() {
    Workload.EVERY_WRITE.run(server);
    // The housekeeper must have nothing left to remove between two digests.
    int live = Digests.of(server.resp2()).size();
    await().until(() -> storedKeys() == live);
    String expected = digest();

    server.restart();
    assertThat(digest()).as("from the log").isEqualTo(expected);
    server.resp2().expect("SAVE");
    server.restart();
    assertThat(digest()).as("from a snapshot").isEqualTo(expected);
  }

  @ParameterizedTest
  @MethodSource("io.sketchd.server.Example#all")
  void everyTypeGoesOnAlikeFromASnapshot(Example example) {
    example.build(server.resp2());
    server.resp2().expect("SAVE");
    example.reads().forEach(server.resp2()::call);
    example.writes().forEach(server.resp2()::call);
    String expected = digest();

    server.restart();

    assertThat(digest()).isEqualTo(expected);
  }

  @Test
  void aKeyCountsUntilItIsRemovedWhateverTheClockSays() {
    server.resp2().expect("SET k v PX 5");
    String expected = digest();
    Gate gate = new Gate();
    server.onClockRead(
        () -> {
          if (Thread.currentThread().getName().startsWith("housekeeper")) {
            gate.pass();
          }
        });
    gate.awaitArrivals(1);

    server.advance(10);

    server.resp2().expect("KEYS * => []\nSKETCH.DIGEST => " + expected);
    gate.open();
    await().until(() -> digest().equals(EMPTY));
  }

  @Test
  void itSeesNoHalfOfAWriteThoughItIsLongWork() {
    server.resp2().expect("BF.RESERVE large 0.01 1000000\nMSET a 1 b 0");
    String before = digest();
    server.resp2().expect("MSET a 0 b 1");
    String after = digest();
    TestClient writer = server.connect();

    for (int round = 0; round < 50; round++) {
      writer.send(nCopies(100, "MSET a 1 b 0").toArray(String[]::new));
      writer.send(nCopies(100, "MSET a 0 b 1").toArray(String[]::new));
      assertThat(digest()).isIn(before, after);
    }
  }

  @Test
  void inATransactionItSeesTheEarlierWritesAndNeedsNoRoom() {
    server.resp2().expect("BF.RESERVE large 0.01 1000000");

    String reply = server.resp2().transact("SET k v", "SKETCH.DIGEST");

    server.resp2().expect("CONFIG SET maxmemory 1");
    assertThat(reply).isEqualTo("[+\"OK\" " + digest() + "]");
  }

  @Test
  void itNeedsLeaveToReadEveryKey() {
    server
        .resp2()
        .expect(
            """
            SET secret 1
            ACL SETUSER some on nopass +@all ~s*
            ACL SETUSER writer on nopass +@all %W~*
            ACL SETUSER careful on nopass +@all -@dangerous ~*
            ACL SETUSER reader on nopass +@read %R~*
            """);
    TestClient client = server.connect();

    for (String user : List.of("some", "writer", "careful")) {
      assertThat(client.expect("AUTH " + user + " x").call("SKETCH.DIGEST"))
          .startsWith("-\"NOPERM");
    }
    client.expect("AUTH reader x\nSKETCH.DIGEST => " + digest());
  }
}
