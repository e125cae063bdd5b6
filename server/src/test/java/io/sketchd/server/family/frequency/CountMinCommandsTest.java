package io.sketchd.server.family.frequency;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class CountMinCommandsTest {
  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "32mb");

  @Test
  void countsMergesAndSurvivesARestart() {
    server
        .resp2()
        .expect(
            """
            CMS.INITBYDIM a 2000 7 => +"OK"
            CMS.INITBYPROB b 0.001 0.01 => +"OK"
            CMS.INCRBY a x 3 "" 1 x 2 => [:3 :1 :5]
            CMS.INCRBY b x 1 y 0 => [:1 :0]
            CMS.MERGE b 3 a b a weights 3 -1 -1 => +"OK"
            CMS.INFO b => [+"width" :2000 +"depth" :7 +"count" :11]
            """);
    server.restart();
    server
        .resp3()
        .expect(
            """
            CMS.QUERY b x "" y => [:9 :2 :0]
            CMS.MERGE b 1 a => +"OK"
            CMS.INFO b => {+"width" :2000 +"depth" :7 +"count" :6}
            TYPE b => +"CMSk-TYPE"
            """);
  }

  @Test
  void creationChecksInRedissOrder() {
    server
        .resp2()
        .expect(
            """
            CMS.INITBYDIM c 1 1
            CMS.INITBYDIM c 0 0 => -"CMS: key already exists"
            CMS.INITBYPROB c 0 0 => -"CMS: key already exists"
            CMS.INITBYDIM x +1 0 => -"CMS: invalid width"
            CMS.INITBYDIM x 1 0 => -"CMS: invalid depth"
            CMS.INITBYDIM x 1 65537 => -"CMS: invalid depth"
            CMS.INITBYDIM x 4294967296 2147483648 => -"CMS: invalid init arguments"
            CMS.INITBYPROB x nan 1 => -"CMS: invalid overestimation value"
            CMS.INITBYPROB x 1e-300 1 => -"CMS: invalid prob value"
            CMS.INITBYPROB x 1e-300 0.5 => -"CMS: invalid init arguments"
            EXISTS x => :0
            """);
  }

  @Test
  void theProbabilityHasAFloatsPrecision() {
    server
        .resp2()
        .expect(
            """
            CMS.INITBYPROB c 0.5 1e-46 => -"CMS: invalid init arguments"
            CMS.INITBYPROB c 0.5 0.99999999 => -"CMS: invalid init arguments"
            CMS.INITBYPROB c 0.5 0.124999999
            CMS.INFO c => [+"width" :4 +"depth" :3 +"count" :0]
            """);
  }

  @Test
  void aSketchTooLargeForMemoryIsRefused() {
    TestClient client = server.resp2();
    assertThat(client.call("CMS.INITBYDIM c 10000000 1")).startsWith("-\"OOM");
    assertThat(client.call("CMS.INITBYDIM c 4294967297 1")).startsWith("-\"OOM");
    assertThat(client.call("CMS.INITBYDIM c 2147483647 65536")).startsWith("-\"OOM");
    assertThat(client.call("CMS.INITBYPROB c 1e-15 0.1")).startsWith("-\"OOM");
    client.expect("EXISTS c => :0");
  }

  @Test
  void aBadIncrementChangesNothing() {
    server
        .resp2()
        .expect(
            """
            CMS.INCRBY c a 1 b => -"ERR wrong number of arguments for 'cms.incrby' command"
            CMS.INCRBY c a x => -"CMS: key does not exist"
            CMS.INITBYDIM c 100 3
            CMS.INCRBY c a 1 b -1 c x => -"CMS: Number cannot be negative"
            CMS.INCRBY c a 1 b x c -1 => -"CMS: Cannot parse number"
            CMS.QUERY c a => [:0]
            """);
  }

  @Test
  void countsAndTheTotalStick() {
    server
        .resp2()
        .expect(
            """
            CMS.INITBYDIM c 100 3
            CMS.INCRBY c a 4294967294 a 1 b 1 => [:4294967294 -"CMS: INCRBY overflow" :1]
            CMS.INCRBY c a 9223372036854775807 => [-"CMS: INCRBY overflow"]
            CMS.QUERY c a => [:4294967295]
            CMS.INFO c => [+"width" :100 +"depth" :3 +"count" :9223372036854775807]
            """);
  }

  @Test
  void conservativeUpdateRaisesOnlyTheLowestCounters() {
    server
        .resp2()
        .expect(
            """
            CMS.INITBYDIM plain 3 2
            CMS.INITBYDIM byDim 3 2 conservative
            CMS.INITBYPROB byProb 0.9 0.25 CONSERVATIVE
            """);
    // The item a shares one of its counters with g, and the other with h.
    String items = " a 5 g 5 h 5 a 1";
    server.resp2().expect("CMS.INCRBY plain" + items + " => [:5 :5 :5 :11]");
    server.restart();
    for (String key : List.of("byDim", "byProb")) {
      server.resp2().expect("CMS.INCRBY " + key + items + " => [:5 :5 :5 :6]");
    }
  }

  @Test
  void otherExtraArgumentsGetRedissError() {
    server
        .resp2()
        .expect(
            """
            CMS.INITBYDIM c 1 1
            CMS.INITBYDIM c 1 1 1 => -"ERR wrong number of arguments for 'cms.initbydim' command"
            CMS.INITBYPROB c 0 0 x => -"ERR wrong number of arguments for 'cms.initbyprob' command"
            CMS.INITBYDIM c 1 1 CONSERVATIVE => -"CMS: key already exists"
            CMS.INITBYDIM x 1 1 CONSERVATIVE conservative => -"ERR CONSERVATIVE is given twice"
            EXISTS x => :0
            """);
    assertThat(server.resp2().call("CMS.INITBYDIM x 1 1 CONSERVATIVE y"))
        .startsWith("-\"ERR unknown option 'y'; allowed: CONSERVATIVE");
  }

  @Test
  void aMergeThatCouldUndercountIsRefused() {
    server
        .resp2()
        .expect(
            """
            CMS.INITBYDIM p 100 3
            CMS.INITBYDIM c 100 3 CONSERVATIVE
            CMS.INCRBY p x 2
            CMS.INCRBY c x 5
            CMS.MERGE p 1 c => -"CMS: a conservative source needs a conservative destination"
            CMS.MERGE c 2 c p WEIGHTS 1 -1 => -"CMS: weights cannot be negative with a conservative source"
            CMS.MERGE c 2 c p WEIGHTS 2 1 => +"OK"
            CMS.QUERY c x => [:12]
            CMS.QUERY p x => [:2]
            """);
  }

  @Test
  void theErrorTargetIsRemembered() {
    server.resp2().expect("CMS.INITBYPROB c 0.003 0.01\nCMS.INITBYDIM d 667 7\nSAVE");
    server.restart();
    assertThat(server.resp3().call("SKETCH.INFO c"))
        .contains("\"error-kind\" \"overestimates\" \"error-target\" ,0.003 \"error-now\" ,0 ");
    assertThat(server.resp3().call("SKETCH.INFO d")).contains("\"error-target\" _ ");
  }

  @Test
  void mergeChecksInRedissOrder() {
    server
        .resp2()
        .expect(
            """
            CMS.INITBYDIM a 100 3
            CMS.INITBYDIM narrow 10 3
            CMS.INCRBY a x 5
            CMS.MERGE none x a => -"CMS: key does not exist"
            CMS.MERGE a x none => -"CMS: invalid numkeys"
            CMS.MERGE a -1 none => -"CMS: Number of keys must be positive"
            CMS.MERGE a 9223372036854775807 a => -"CMS: wrong number of keys"
            CMS.MERGE a 1 a WEIGHT 1 => -"CMS: wrong number of keys"
            CMS.MERGE a 1 weights => -"CMS: wrong number of keys/weights"
            CMS.MERGE a 1 a WEIGHTS => -"CMS: wrong number of keys/weights"
            CMS.MERGE a 2 a WEIGHTS 1 => -"CMS: wrong number of keys/weights"
            CMS.MERGE a 2 none a WEIGHTS x 1 => -"CMS: invalid weight value"
            CMS.MERGE a 2 none a WEIGHTS 1 x => -"CMS: key does not exist"
            CMS.MERGE a 2 narrow none => -"CMS: width/depth is not equal"
            CMS.MERGE a 1 a WEIGHTS -1 => -"CMS: MERGE overflow"
            CMS.MERGE a 1 a WEIGHTS 858993460 => -"CMS: MERGE overflow"
            CMS.MERGE a 1 a WEIGHTS 858993459 => +"OK"
            CMS.QUERY a x => [:4294967295]
            """);
  }
}
