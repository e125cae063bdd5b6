package io.sketchd.server.family.membership;

import static io.sketchd.server.TestClient.quote;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class BloomCommandsTest {
  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "1mb");

  @Test
  void answersInEachProtocolsTypes() {
    expect(
        """
        BF.MADD f a b a => [:1 :1 :0]
        BF.ADD f a => :0
        BF.MEXISTS f a z => [:1 :0]
        BF.MEXISTS none a => [:0]
        BF.CARD f => :2
        BF.INFO f size => [:240]
        BF.RESERVE fixed 0.001 1 NONSCALING
        BF.MADD fixed a a b a => [:1 :0 -"ERR non scaling filter is full"]
        BF.ADD fixed b => -"ERR non scaling filter is full"
        BF.INFO fixed EXPANSION => [$-1]
        HELLO 3
        BF.ADD f c => #t
        BF.EXISTS f z => #f
        BF.INSERT f NOCREATE ITEMS c d => [#f #t]
        BF.INFO fixed EXPANSION => {+"Expansion rate" _}
        """);
  }

  @Test
  void mergesFiltersThatWereReservedAlike() {
    expect(
        """
        BF.MADD a x y
        BF.MADD b y z
        BF.MERGE both 2 a b => +"OK"
        BF.MEXISTS both x y z w => [:1 :1 :1 :0]
        BF.CARD both => :3
        BF.EXISTS a z => :0
        BF.RESERVE other 0.01 101
        BF.MERGE a 2 b other => -"ERR filters to be merged must have the same capacity"
        BF.MERGE a 2 b none => -"ERR no such key"
        BF.EXISTS a z => :0
        BF.MERGE a 2 a b => +"OK"
        BF.CARD a => :3
        """);
  }

  @Test
  void checksArgumentsInRedisOrder() {
    expect(
        """
        CF.ADD other a
        BF.RESERVE other x 0 a b c d => -"ERR wrong number of arguments for 'bf.reserve' command"
        BF.RESERVE other x 0 => -"ERR bad error rate"
        BF.RESERVE other inf x => -"ERR error rate must be in the range (0.000000, 1.000000)"
        BF.RESERVE other 0.1 1073741825 => -"ERR capacity must be in the range [1, 1073741824]"
        BF.RESERVE other 0.1 1 NONSCALING EXPANSION => -"ERR no expansion"
        BF.RESERVE other 0.1 1 NONSCALING EXPANSION -1 => -"Nonscaling filters cannot expand"
        BF.INSERT other NOCREATE ERROR => -"ERR wrong number of arguments for 'bf.insert' command"
        BF.INSERT other "" ITEMS a => -"Unknown argument received"
        BF.INSERT other ERROR 1 ITEMS a => -"Bad error rate"
        BF.LOADCHUNK other x x => -"ERR Second argument must be numeric"
        BF.SCANDUMP other x => -"WRONGTYPE Operation against a key holding the wrong kind of value"
        BF.EXISTS other a => :0
        BF.INFO none x y => -"ERR wrong number of arguments for 'bf.info' command"
        BF.INFO none x => -"ERR not found"
        BF.RESERVE none 5e-324 1 => -"ERR could not create filter"
        EXISTS none => :0
        """);
  }

  @Test
  void readsOptionsAsLooselyAsRedisButNeverFromTheKey() {
    expect(
        """
        BF.INSERT f c 5 er 0.1 e 3 i a => [:1]
        BF.DEBUG f => ["size:1" "bytes:8 bits:64 hashes:5 hashwidth:64 capacity:5 size:1 ratio:0.05"]
        BF.INFO f EXPANSION => [:3]
        BF.INSERT g noc ITEMS a => -"ERR not found"
        BF.RESERVE g 0.01 10 unknown EXPANSION 4 => +"OK"
        BF.INFO g EXPANSION => [:4]
        BF.RESERVE expansion 0.01 10 => +"OK"
        BF.RESERVE nonscaling 0.01 10 => +"OK"
        BF.INFO nonscaling EXPANSION => [:2]
        """);
  }

  @Test
  void printsErrorRatesAsC() {
    TestClient client =
        expect(
            """
            BF.RESERVE a 0.0002 10
            BF.RESERVE b 0.00001234567 10
            BF.RESERVE c 2e-323 1 EXPANSION 1
            BF.MADD c a b c a => [:1 :1 -"ERR problem inserting into filter" :0]
            """);

    assertThat(client.call("BF.DEBUG a")).endsWith("ratio:0.0001\"]");
    assertThat(client.call("BF.DEBUG b")).endsWith("ratio:6.17284e-06\"]");
    assertThat(client.call("BF.DEBUG c")).endsWith("ratio:4.94066e-324\"]");
  }

  @Test
  void loadsChunksOnlyWhereTheyFit() {
    expect(
        """
        BF.LOADCHUNK f 1 %s => +"OK"
        BF.LOADCHUNK f 17 xy => +"OK"
        BF.SCANDUMP f 15 => [:17 "xy"]
        BF.SCANDUMP f 17 => [:0 ""]
        BF.SCANDUMP f -9223372036854775808 => [:0 ""]
        BF.LOADCHUNK f 18 xy => -"ERR invalid chunk - Too big for current filter"
        BF.LOADCHUNK f 19 xy => -"ERR invalid offset - no link found"
        BF.LOADCHUNK f 2 xy => -"ERR invalid offset - no link found"
        BF.LOADCHUNK f 1 xy => -"ERR received bad data"
        BF.LOADCHUNK f 0 "" => -"ERR received bad data"
        """
            .formatted(quote(header())));
  }

  @Test
  void refusesHeadersThatItCannotHonour() {
    byte[] huge = header();
    ByteBuffer.wrap(huge)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putLong(20, 1L << 40)
        .putLong(28, 1L << 43);
    byte[] shortHash = header();
    shortHash[12] = 1;
    TestClient client = server.resp2();

    assertThat(client.call("BF.LOADCHUNK f 1 " + quote(huge))).startsWith("-\"OOM");
    assertThat(client.call("BF.LOADCHUNK f 1 " + quote(shortHash))).contains("32-bit hashing");
    client.expect("BF.LOADCHUNK f 1 junk => -\"ERR received bad data\"\nEXISTS f => :0");
  }

  @Test
  void refusesToGrowPastTheMemoryLimitAndChangesNothing() {
    TestClient client = expect("BF.RESERVE f 1e-100 3 EXPANSION 32768\nBF.MADD f a b");

    assertThat(client.call("BF.RESERVE big 0.01 1000000000")).startsWith("-\"OOM");
    assertThat(client.call("BF.MADD f c d")).startsWith("-\"OOM");
    client.expect("BF.MADD f a b c => [:0 :0 :1]");
    assertThat(client.call("BF.ADD f d")).startsWith("-\"OOM");
    client.expect("BF.CARD f => :3\nDBSIZE => :1");
  }

  @Test
  void replaysWithTheDefaultsThatItHad() {
    server.restart(
        "--bf-initial-size", "2", "--bf-error-rate", "0.1", "--bf-expansion-factor", "3");
    String layers = expect("BF.MADD f a b c\nBF.INFO f CAPACITY => [:8]").call("BF.DEBUG f");
    server.restart("--bf-expansion-factor", "0");

    assertThat(server.resp2().call("BF.DEBUG f")).isEqualTo(layers).contains("ratio:0.05\"");
    expect("BF.MEXISTS f a c => [:1 :1]\nBF.ADD g a\nBF.INFO g EXPANSION => [$-1]");
  }

  private TestClient expect(String script) {
    return server.resp2().expect(script);
  }

  private static byte[] header() {
    return ScalableBloomFilter.withCapacity(10, 0.01).dumpHeader();
  }
}
