package io.sketchd.server.family.membership;

import static io.sketchd.server.TestClient.quote;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.sketches.membership.CuckooFilter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class CuckooCommandsTest {
  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "1mb");

  @Test
  void isFullWhileTheTableLimitRefusesItems() {
    server.resp2().expect("CF.INSERT f ITEMS a a a a a\nCONFIG SET cf-max-expansions 2");
    server.resp2().expect("CF.ADD f b => -\"Maximum expansions reached\"");
    assertThat(server.resp2().call("SKETCH.INFO f")).contains("\"status\" \"full\"");

    server.resp2().expect("CONFIG SET cf-max-expansions 3");
    assertThat(server.resp2().call("SKETCH.INFO f")).contains("\"status\" \"ok\"");
  }

  @Test
  void answersInEachProtocolsTypes() {
    server
        .resp2()
        .expect(
            """
            CF.RESERVE c 4 EXPANSION 0
            CF.INSERTNX c ITEMS a a b c d e f => [:1 :0 :1 :1 :-1 :-1 :1]
            CF.INSERT c ITEMS a => [:-1]
            CF.ADD c a => -"Filter is full"
            HELLO 3
            CF.INSERT c ITEMS a => [#f]
            CF.INSERTNX c ITEMS a d => [:0 :-1]
            CF.ADDNX c a => #f
            CF.MEXISTS c a d => [#t #f]
            CF.DEL c a => #t
            CF.DEL c a => #f
            CF.COUNT c a => :0
            """);
  }

  @Test
  void checksArgumentsInRedisOrder() {
    server
        .resp2()
        .expect(
            """
            BF.ADD b a
            CF.RESERVE b x y => -"ERR wrong number of arguments for 'cf.reserve' command"
            CF.RESERVE b x EXPANSION -1 => -"Bad capacity"
            CF.RESERVE b 0 BUCKETSIZE 0 MAXITERATIONS x => -"Couldn't parse MAXITERATIONS"
            CF.RESERVE b 0 EXPANSION -1 BUCKETSIZE 0 => -"BUCKETSIZE: value must be in the range [1, 255]"
            CF.RESERVE b 100 unknown EXPANSION => -"Couldn't parse EXPANSION"
            CF.RESERVE b 7 BUCKETSIZE 4 => -"Capacity must be in the range [2 * BUCKETSIZE, 1073741824]"
            CF.INSERT b c 3 i a => -"Capacity must be in the range [cf-bucket-size * 2, 1073741824]"
            CF.INSERT b CAPACITY 8 => -"ERR wrong number of arguments for 'cf.insert' command"
            CF.INSERT none n i a => -"ERR not found"
            CF.SCANDUMP b -1 => -"Invalid position"
            CF.LOADCHUNK b 0 x => -"Invalid position"
            CF.DEL b a => -"Not found"
            CF.COMPACT b => -"Cuckoo filter was not found"
            CF.DEBUG b => -"WRONGTYPE Operation against a key holding the wrong kind of value"
            CF.RESERVE bucketsize 100 => +"OK"
            """);
  }

  @Test
  void loadsChunksOnlyWhereTheyFit() {
    CuckooFilter source = CuckooFilter.withCapacity(8);
    source.add("a");
    byte[] threeBuckets = source.dumpHeader();
    threeBuckets[8] = 3;

    server
        .resp2()
        .expect(
            """
            CF.LOADCHUNK c 1 junk => -"Invalid header"
            CF.LOADCHUNK c 1 %s => -"Couldn't create filter!"
            CF.LOADCHUNK c 9 xy => -"ERR not found"
            CF.LOADCHUNK c 1 %s => +"OK"
            CF.LOADCHUNK c 1 junk => -"ERR item exists"
            CF.LOADCHUNK c 9 xy => +"OK"
            CF.SCANDUMP c 7 => [:9 "xy"]
            CF.SCANDUMP c 9 => [:0 $-1]
            CF.LOADCHUNK c 10 xy => -"Couldn't load chunk!"
            CF.LOADCHUNK c 11 xy => -"Couldn't load chunk!"
            CF.LOADCHUNK c 5 "" => -"Couldn't load chunk!"
            CF.LOADCHUNK c -9223372036854775808 x => -"Couldn't load chunk!"
            """
                .formatted(quote(threeBuckets), quote(source.dumpHeader())));
  }

  @Test
  void refusesToGrowPastTheMemoryLimitAndChangesNothing() {
    TestClient client = server.resp2().expect("CF.RESERVE c 64 EXPANSION 32768\nCF.ADD c b");
    String slots = client.call("CF.SCANDUMP c 1");

    assertThat(client.call("CF.RESERVE big 1000000000")).startsWith("-\"OOM");
    assertThat(client.call("CF.INSERT c ITEMS a a a a a")).startsWith("-\"OOM");
    assertThat(client.call("CF.SCANDUMP c 1")).isEqualTo(slots);
  }

  @Test
  void replaysGrowthAndCompactionUnderOtherSettings() {
    server.restart("--cf-initial-size", "64", "--cf-max-iterations", "7");
    String state =
        "CF.DEBUG c => \"bktsize:2 buckets:32 items:8 deletes:0 filters:2 max_iterations:7"
            + " expansion:1\"";
    server
        .resp2()
        .expect("CF.INSERT c ITEMS a a a a a a a a a\nCF.DEL c a\nCF.COMPACT c")
        .expect(state);
    server.restart("--cf-max-expansions", "2", "--cf-initial-size", "4", "--cf-bucket-size", "8");

    server
        .resp2()
        .expect(state)
        .expect(
            """
            CF.COUNT c a => :8
            CF.ADDNX c a => -"Maximum expansions reached"
            CF.INSERT c ITEMS b => -"Maximum expansions reached"
            CF.ADD d a => :1
            CF.DEBUG d => "bktsize:8 buckets:2 items:1 deletes:0 filters:1 max_iterations:20 expansion:1"
            """);
  }
}
