package io.sketchd.server.family.frequency;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class CountSketchCommandsTest {
  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "32mb");

  @Test
  void countsBothWaysAndMerges() {
    server
        .resp3()
        .expect(
            """
            CS.CREATE a 1000 5 => +"OK"
            CS.CREATE b 1000 5 seed 0 => +"OK"
            CS.INCRBY a x 3 "" -4 x -1 => [:3 :-4 :2]
            CS.INCRBY b x 10 y 0 => [:10 :0]
            CS.MERGE sum 2 a b => +"OK"
            CS.MERGE sum 1 a => +"OK"
            CS.QUERY sum x "" y => [:14 :-8 :0]
            CS.QUERY a x => [:2]
            CS.INFO sum => {"width" :1000 "depth" :5 "count" :6}
            TYPE sum => +"cs"
            """);
    assertThat(server.resp3().call("SKETCH.INFO sum"))
        .contains("\"items\" :26 \"hash\" \"xxh3-64\" \"error-kind\" \"absolute\"");
  }

  @Test
  void onlyAQueryTakesAMissingKeyAsEmpty() {
    server
        .resp2()
        .expect(
            """
            CS.QUERY none x y => [:0 :0]
            CS.INCRBY none x 1 => -"ERR no such key"
            CS.INFO none => -"ERR no such key"
            CS.MERGE sum 1 none => -"ERR no such key"
            DBSIZE => :0
            """);
  }

  @Test
  void badInputIsNamedAndChangesNothing() {
    server
        .resp2()
        .expect(
            """
            CS.CREATE c 0 1 => -"ERR width must be an integer from 1 to 2147483647"
            CS.CREATE c 1 129 => -"ERR depth must be an integer from 1 to 128"
            CS.CREATE c 1 1 BITS 8 => -"ERR unknown option 'BITS'; allowed: SEED n"
            CS.CREATE c 100 3
            CS.CREATE c 100 3 => -"ERR key already exists"
            CS.INCRBY c a 1 b => -"ERR wrong number of arguments for 'cs.incrby' command"
            CS.INCRBY c a 1 b -9223372036854775808 => -"ERR increment must be an integer from -9223372036854775807 to 9223372036854775807"
            CS.CREATE like 100 3
            CS.INCRBY like a 1
            CS.CREATE narrow 10 3
            CS.CREATE secret 100 3 SEED 7
            CS.MERGE c 2 like narrow => -"ERR sketches must have equal width and depth to merge: 100 x 3 and 10 x 3"
            CS.MERGE c 2 like secret => -"ERR sketches must have the same seed to merge"
            CS.QUERY c a => [:0]
            """);
    assertThat(server.resp2().call("CS.CREATE huge 2147483647 128")).startsWith("-\"OOM");
  }
}
