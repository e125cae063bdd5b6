package io.sketchd.server.family.frequency;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TopKCommandsTest {
  private static final String BAD_INCREMENT =
      "-\"TopK: increment must be an integer greater or equal to 0                            and"
          + " smaller or equal to 100,000\"";

  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "32mb");

  @Test
  void answersUnderBothProtocols() {
    server
        .resp2()
        .expect(
            """
            TOPK.RESERVE t 2 100 3 0.925 => +"OK"
            TOPK.ADD t a a b c => [$-1 $-1 $-1 "b"]
            TOPK.QUERY t a b => [:1 :0]
            TOPK.COUNT t a b z => [:2 :1 :0]
            TOPK.INFO t => [+"k" :2 +"width" :100 +"depth" :3 +"decay" "0.925"]
            """);
    server
        .resp3()
        .expect(
            """
            TOPK.INCRBY t b 100000 a 0 => ["c" _]
            TOPK.QUERY t b c => [#t #f]
            TOPK.LIST t => ["b" "a"]
            TOPK.LIST t withcount => ["b" :100001 "a" :2]
            TOPK.LIST t With => ["b" :100001 "a" :2]
            TOPK.INFO t => {+"k" :2 +"width" :100 +"depth" :3 +"decay" ,0.925}
            TYPE t => +"TopK-TYPE"
            """);
  }

  /** The log holds TOPK.RESERVE as it was sent, so logs depend on these dimensions. */
  @Test
  void isSizedFromK() {
    server
        .resp2()
        .expect(
            """
            TOPK.RESERVE short 3
            TOPK.INFO short => [+"k" :3 +"width" :512 +"depth" :4 +"decay" "0.9"]
            TOPK.RESERVE usual 100
            TOPK.INFO usual => [+"k" :100 +"width" :3400 +"depth" :4 +"decay" "0.9"]
            TOPK.RESERVE long 20000
            TOPK.INFO long => [+"k" :20000 +"width" :302144 +"depth" :4 +"decay" "0.9"]
            """);
  }

  @Test
  void itemsKeepTheirZeroBytes() {
    server
        .resp2()
        .expect(
            """
            TOPK.RESERVE t 1
            TOPK.ADD t "x\\x00y" "" => [$-1 "x\\x00y"]
            TOPK.LIST t => [""]
            """);
  }

  @Test
  void aBadIncrementChangesNothing() {
    TestClient client = server.resp2().expect("TOPK.RESERVE t 3");
    assertThat(client.call("TOPK.INCRBY t a 100001")).isEqualTo("[" + BAD_INCREMENT + "]");
    assertThat(client.call("TOPK.INCRBY t a -1")).isEqualTo("[" + BAD_INCREMENT + "]");
    assertThat(client.call("TOPK.INCRBY t a 1 b x c 1"))
        .isEqualTo("[" + String.join(" ", BAD_INCREMENT, BAD_INCREMENT, BAD_INCREMENT) + "]");
    client.expect("TOPK.LIST t => []");
  }

  @Test
  void checksInRedissOrder() {
    server
        .resp2()
        .expect(
            """
            TOPK.RESERVE t 1
            TOPK.RESERVE t 1 1 => -"ERR wrong number of arguments for 'topk.reserve' command"
            TOPK.RESERVE t 0 => -"TopK: key already exists"
            TOPK.RESERVE x 4294967296 0 0 0 => -"TopK: invalid k"
            TOPK.RESERVE x 1 4294967296 0 0 => -"TopK: invalid width"
            TOPK.RESERVE x 1 1 65537 0 => -"TopK: invalid depth"
            TOPK.RESERVE x 1 1 1 nan => -"TopK: invalid decay value. must be '<= 1' & '> 0'"
            TOPK.INCRBY x a 1 b => -"ERR wrong number of arguments for 'topk.incrby' command"
            TOPK.INCRBY x a many => -"TopK: key does not exist"
            TOPK.LIST x a b => -"ERR wrong number of arguments for 'topk.list' command"
            TOPK.LIST x WITHCOUNTS => -"WITHCOUNT keyword expected"
            TOPK.LIST x WITHCOUNT => -"TopK: key does not exist"
            """);
  }

  @Test
  void aSketchTooLargeForMemoryIsRefused() {
    TestClient client = server.resp2();
    assertThat(client.call("TOPK.RESERVE t 1000000")).startsWith("-\"OOM");
    assertThat(client.call("TOPK.RESERVE t 4294967295")).startsWith("-\"OOM");
    assertThat(client.call("TOPK.RESERVE t 10000000 1 1 1")).startsWith("-\"OOM");
    assertThat(client.call("TOPK.RESERVE t 1 4294967295 1 1")).startsWith("-\"OOM");
    client.expect("EXISTS t => :0");
  }

  @Test
  void decayIsTheSameAfterARestart() {
    String items =
        new SplittableRandom(1)
            .ints(2000, 0, 200)
            .mapToObj(Integer::toString)
            .collect(Collectors.joining(" "));
    TestClient client = server.resp2();
    client.expect("TOPK.RESERVE t 10 20 3 0.9\nTOPK.ADD t " + items);
    client.expect("TOPK.RESERVE twin 10 20 3 0.9\nTOPK.ADD twin " + items);
    String expelled = client.call("TOPK.ADD twin " + items);
    String counts = client.call("TOPK.COUNT twin " + items);

    server.restart();
    assertThat(server.resp2().call("TOPK.ADD t " + items)).isEqualTo(expelled);
    assertThat(server.resp2().call("TOPK.COUNT t " + items)).isEqualTo(counts);
  }
}
