package io.sketchd.server.family.frequency;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MorrisCommandsTest {
  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "32mb");

  @Test
  void countsInSlots() {
    server
        .resp3()
        .expect(
            """
            MORRIS.CREATE m 10 => +"OK"
            MORRIS.INCRBY m 0 3 9 3000 0 1 5 0 => [:3 :3000 :4 :0]
            MORRIS.GET m 9 1 0 => [:3000 :0 :4]
            MORRIS.INFO m => {"slots" :10 "bits" :16 "count" :3004}
            MORRIS.CREATE small 1 seed -1 bits 8 => +"OK"
            MORRIS.INFO small => {"slots" :1 "bits" :8 "count" :0}
            TYPE m => +"morris"
            """);
  }

  @Test
  void theSeedIsRandomUnlessGiven() {
    TestClient client = server.resp2();
    client.expect(
        """
        MORRIS.CREATE a 1 SEED 5
        MORRIS.CREATE b 1 SEED 5
        MORRIS.CREATE c 1
        MORRIS.CREATE d 1
        """);
    assertThat(client.call("DUMP a")).isEqualTo(client.call("DUMP b"));
    assertThat(client.call("DUMP c")).isNotEqualTo(client.call("DUMP d"));
  }

  @Test
  void onlyGetTakesAMissingKeyAsEmpty() {
    server
        .resp2()
        .expect(
            """
            MORRIS.GET none 0 99 => [:0 :0]
            MORRIS.GET none x => -"ERR index must be an integer from 0 to 1099511627775"
            MORRIS.INCRBY none 0 1 => -"ERR no such key"
            MORRIS.INFO none => -"ERR no such key"
            """);
  }

  @Test
  void badInputIsNamedAndChangesNothing() {
    server
        .resp2()
        .expect(
            """
            MORRIS.CREATE m 0 => -"ERR slots must be an integer from 1 to 1099511627776"
            MORRIS.CREATE m 1 BITS 12 => -"ERR BITS must be 8 or 16"
            MORRIS.CREATE m 1 8 => -"ERR unknown option '8'; allowed: BITS 8|16, SEED n"
            MORRIS.CREATE m 10
            MORRIS.CREATE m 10 => -"ERR key already exists"
            MORRIS.INCRBY m 0 1 1 => -"ERR wrong number of arguments for 'morris.incrby' command"
            MORRIS.INCRBY m 0 1 10 1 => -"ERR index must be an integer from 0 to 9"
            MORRIS.INCRBY m 0 1 1 -1 => -"ERR increment must be an integer from 0 to 9223372036854775807"
            MORRIS.GET m 0 -1 => -"ERR index must be an integer from 0 to 9"
            MORRIS.GET m 0 => [:0]
            """);
    assertThat(server.resp2().call("MORRIS.CREATE huge 1099511627776")).startsWith("-\"OOM");
  }
}
