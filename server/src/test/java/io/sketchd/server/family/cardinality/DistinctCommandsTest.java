package io.sketchd.server.family.cardinality;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class DistinctCommandsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void addsCountsAndMerges() {
    server
        .resp3()
        .expect(
            """
            DISTINCT.COUNT a => :0
            DISTINCT.COUNT a b => :0
            DISTINCT.ADD a x y z => #t
            DISTINCT.ADD a x => #f
            DISTINCT.COUNT a => :3
            distinct.create b seed 0 precision 10 => +"OK"
            DISTINCT.ADD b z w => #t
            DISTINCT.COUNT a missing b a => :4
            DISTINCT.MERGE c 2 a b => +"OK"
            DISTINCT.COUNT c => :4
            TYPE c => +"distinct"
            """);
    TestClient client = server.resp2().expect("DISTINCT.ADD c v => :1\nEXPIRE a 100");
    assertThat(client.call("DISTINCT.INFO a")).startsWith("[\"precision\" :13 \"error\" \"0.0084");
    client.expect("DISTINCT.MERGE a 2 a c\nDISTINCT.COUNT a => :5\nTTL a => :100");
    assertThat(client.call("DISTINCT.INFO a")).contains("\"precision\" :10", "\"count\" :5");
  }

  @Test
  void coversWithTheKeysThatAddSomething() {
    server
        .resp2()
        .expect(
            """
            DISTINCT.ADD a 1 2 3
            DISTINCT.ADD b 1 2 3 4
            DISTINCT.ADD COUNT 4 5 6
            DISTINCT.COVER 5 missing a b b COUNT => [["b" :4] ["COUNT" :2]]
            DISTINCT.COVER 3 a b COUNT count 1 => [["b" :4]]
            DISTINCT.COVER 2 COUNT a COUNT 9999999999 => [["COUNT" :3] ["a" :3]]
            DISTINCT.COVER 1 missing => []
            """);
  }

  @Test
  void namesWhatIsWrongAndChangesNothing() {
    server
        .resp2()
        .expect(
            """
            DISTINCT.CREATE k PRECISION 3 => -"ERR PRECISION must be an integer from 4 to 20"
            DISTINCT.CREATE k PRECISION 21 => -"ERR PRECISION must be an integer from 4 to 20"
            DISTINCT.CREATE k ERROR 0.0007 => -"ERR ERROR must be a finite number above 0.000744 and below 1"
            DISTINCT.CREATE k ERROR 0.1 PRECISION 4 => -"ERR PRECISION and ERROR cannot be used together"
            DISTINCT.INFO k => -"ERR no such key"
            DISTINCT.ADD a x
            DISTINCT.CREATE a => -"ERR key already exists"
            DISTINCT.CREATE secret SEED 5 ERROR 0.0007441
            DISTINCT.COUNT a secret => -"ERR distinct counters must have equal seeds to be combined"
            DISTINCT.COVER 2 a secret => -"ERR distinct counters must have equal seeds to be combined"
            DISTINCT.MERGE k 2 a secret => -"ERR distinct counters must have equal seeds to be combined"
            DISTINCT.MERGE k 2 a missing => -"ERR no such key"
            DISTINCT.COVER 2 a => -"ERR numkeys must be an integer from 1 to 1"
            DISTINCT.COVER 1 a secret => -"ERR unknown option 'secret'; allowed: COUNT k"
            DISTINCT.COVER 1 a COUNT 0 => -"ERR COUNT must be an integer from 1 to 9223372036854775807"
            EXISTS k => :0
            PFADD old x
            DISTINCT.COUNT a old => -"WRONGTYPE Operation against a key holding the wrong kind of value"
            """);
  }

  @Test
  void anAddThatWouldNeedTheRegistersIsRefusedWhenTheyDoNotFit() {
    server.restart("--maxmemory", "200kb");
    TestClient client = server.resp2().expect("DISTINCT.CREATE k PRECISION 18\nDISTINCT.ADD k a");
    String add = "DISTINCT.ADD k " + "a ".repeat(50_000);
    String few = IntStream.range(0, 1000).mapToObj(Integer::toString).collect(joining(" "));

    assertThat(client.call(add + few)).startsWith("-\"OOM");
    client.expect("DISTINCT.COUNT k => :1\nDISTINCT.ADD k " + few + "\nDISTINCT.COUNT k => :1001");
  }
}
