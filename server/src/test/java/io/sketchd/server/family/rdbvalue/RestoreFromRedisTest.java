package io.sketchd.server.family.rdbvalue;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.rdb.RdbBytes;
import io.sketchd.server.rdb.Recorded;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class RestoreFromRedisTest {
  private static final String BAD_FORMAT = "-\"ERR Bad data format\"";
  private static final String UNSOUND = "-\"ERR DUMP payload version or checksum are wrong\"";
  private static final List<String> SUPPORTED =
      Recorded.names().stream().filter(Recorded::isSupported).toList();

  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "4mb");

  @Test
  void strings() {
    restored("string/int8").expect("INCR k => :-6");
    restored("string/int16").expect("GET k => \"300\"");
    restored("string/int32").expect("GET k => \"-70000\"");
    restored("string/lzf").expect("GET k => \"" + "abc".repeat(50) + "\"");
    restored("string/valkey").expect("GET k => \"hello\"");
    restored("string/hll").expect("PFADD k a => :0\nPFADD k d => :1\nPFCOUNT k => :4");
  }

  @Test
  void sortedSetsInEveryLayout() {
    for (String layout : List.of("ziplist", "listpack", "skiplist")) {
      assertThat(restored("zset/" + layout).call("ZRANGE k 0 -1 WITHSCORES").replace("\"", ""))
          .isEqualTo(
              "[a -inf -7 -5000000000 70000 -70000 12 -300 5000000000 0 %s 1.5 300 100 9000000 4000"
                  + " -2147483648 2000000000 %s inf]",
              "m".repeat(70), "n".repeat(300));
    }
    // The two releases write a different number of bytes after a member of just this length.
    for (String release : List.of("7.2", "8.8")) {
      restored("zset/long-member-" + release)
          .expect("ZRANGE k 0 -1 => [\"" + "m".repeat(16378) + "\" \"z\"]");
    }
    RdbBytes textScores = new RdbBytes().hex("03 03").string("a").hex("ff");
    textScores.string("b").string("2.5").string("c").hex("fe");
    assertThat(restore(textScores.payload(6))).isEqualTo("+\"OK\"");
    server.resp2().expect("ZMSCORE k a b c => [\"-inf\" \"2.5\" \"inf\"]");
  }

  @Test
  void sketchesGoOnAcceptingWrites() {
    restored("MBbloom--/grown")
        .expect(
            """
            BF.INFO k FILTERS => [:3]
            BF.MADD k a g h i j k l m n o p q => [:0 :0 :1 :1 :1 :1 :1 :0 :1 :1 :1 :1]
            BF.INFO k FILTERS => [:4]
            """);
    restored("MBbloomCF/grown")
        .expect("CF.DEL k a => :1\nCF.ADD k h\nCF.MEXISTS k a b g h => [:0 :1 :1 :1]");
    restored("CMSk-TYPE/small").expect("CMS.INCRBY k a 1 b 1 => [:6 :4000000001]");
    restored("TopK-TYPE/small")
        .expect("TOPK.INCRBY k d 5 b 2 => [\"a\" $-1]")
        .expect("TOPK.LIST k WITHCOUNT => [\"d\" :5 \"b\" :4 \"c\" :3]");
    restored("TDIS-TYPE/small")
        .expect("TDIGEST.ADD k 2.5\nTDIGEST.BYRANK k 0 1 2 3 => [\"1\" \"2\" \"2.5\" \"3\"]");
  }

  @Test
  void aDigestWhoseMeansOverflowedKeepsItsEndsAndItsCount() {
    restored("TDIS-TYPE/overflowed")
        .expect("TDIGEST.QUANTILE k 0 1 => [\"-1.7e+308\" \"1.7e+308\"]")
        .expect("TDIGEST.RANK k 1.79e308 => [:400]");
  }

  @Test
  void anItemThatRedisCutAtAZeroByteReturnsWithItsNextAdd() {
    restored("TopK-TYPE/zero-byte")
        .expect("TOPK.QUERY k x a \"\" => [:0 :1 :1]")
        .expect("TOPK.ADD k \"x\\x00y\"\nTOPK.COUNT k \"x\\x00y\" => [:3]");
  }

  @Test
  void aTopKHeapThatIsOutOfOrderIsSorted() {
    RdbBytes heap = new RdbBytes();
    for (long count : new long[] {9, 2, 5}) {
      heap.hex("01000000 01000000").littleEndian(0).littleEndian(count);
    }
    RdbBytes value = new RdbBytes().module("TopK-TYPE/small");
    value.fields(3, 8, 1, 0.9, new byte[64], heap.toArray(), item("a"), item("b"), item("c"));
    restore(value.hex("00").payload());

    server.resp2().expect("TOPK.INCRBY k d 3 => [\"b\"]\nTOPK.LIST k => [\"a\" \"c\" \"d\"]");
  }

  @Test
  void theLogReplaysEveryTypeToTheSameBytes() {
    SUPPORTED.forEach(
        name -> server.resp2().expect("RESTORE " + name + " 5000 " + Recorded.payload(name)));
    List<String> before = dumps();
    server.restart("--maxmemory", "1kb");

    assertThat(dumps()).isEqualTo(before).allMatch(dump -> dump.startsWith("\"SKD"));
    server.resp2().expect("PTTL zset/ziplist => :5000");
  }

  @Test
  void otherTypesAreRefusedByName() {
    assertThat(restore(Recorded.payload("hash/listpack"))).endsWith("not hold the type hash\"");
    assertThat(restore(Recorded.payload("vectorset/small"))).contains("vectorset version 0");
    byte[] older = Recorded.value("MBbloom--/grown");
    older[9]--;
    assertThat(restore(new RdbBytes().raw(older).payload())).contains("MBbloom-- version 3");
    assertThat(restore(new RdbBytes().hex("63 00").payload())).isEqualTo(BAD_FORMAT);
    server.resp2().expect("DBSIZE => :0");
  }

  @Test
  void damageIsRefusedAndLeavesTheOldValue() {
    server.resp2().expect("SET k old");
    String sound = Recorded.payload("string/valkey");
    assertThat(restore(sound.replace("hello", "jello"))).isEqualTo(UNSOUND);
    assertThat(restore(new RdbBytes().hex("00 00").payload(15))).isEqualTo(UNSOUND);
    for (String name : SUPPORTED) {
      byte[] value = Recorded.value(name);
      for (int length = 0; length <= value.length + 1; length++) {
        if (length != value.length) {
          String payload = new RdbBytes().raw(Arrays.copyOf(value, length)).payload();
          assertThat(restore(payload)).as("%s, %d bytes", name, length).isEqualTo(BAD_FORMAT);
        }
      }
    }
    String member = "01 61 000000000000f03f";
    for (String set : List.of("05 00", "05 02" + member + member, "05 01 01 61 000000000000f87f")) {
      assertThat(restore(new RdbBytes().hex(set).payload())).isEqualTo(BAD_FORMAT);
    }
    server.resp2().expect("GET k => \"old\"");
  }

  @Test
  void dimensionsThatThePayloadDoesNotBackAreDamageAndNotARequestForMemory() {
    byte[] few = new byte[8];
    for (RdbBytes value :
        List.of(
            new RdbBytes().module("CMSk-TYPE/small").fields(1 << 30, 9, 0, few),
            new RdbBytes()
                .module("MBbloomCF/grown")
                .fields(1, 1L << 40, 0, 0, 2, 20, 1, 1L << 40, few),
            new RdbBytes()
                .module("MBbloom--/grown")
                .fields(0, 1, 5, 2, 4, 0.1, 4, 4.8, 1L << 40, 0, few, 0),
            new RdbBytes().module("TopK-TYPE/small").fields(1 << 24, 1, 1, 0.9, few, few),
            new RdbBytes()
                .module("TDIS-TYPE/small")
                .fields(100.0, 0.0, 1.0, 610, 1 << 27, 0, 0, 1.0, 0.0))) {
      assertThat(restore(value.hex("00").payload())).isEqualTo(BAD_FORMAT);
    }
  }

  @Test
  void whatACompressedPayloadExpandsToMustFitMaxmemory() {
    int copies = 20_000;
    long length = 8 + 264L * copies;
    RdbBytes zeros = new RdbBytes().hex("c3").number(9 + 3 * copies).number(length);
    byte[] compressed = zeros.hex("07" + "00".repeat(8) + "e0ff00".repeat(copies)).toArray();
    List<String> payloads =
        List.of(
            new RdbBytes().hex("00").raw(compressed).payload(),
            new RdbBytes().hex("05 01").raw(compressed).littleEndian(0).payload(),
            new RdbBytes()
                .module("CMSk-TYPE/small")
                .fields(length / 4, 1, 0)
                .hex("05")
                .raw(compressed)
                .hex("00")
                .payload(),
            new RdbBytes()
                .module("MBbloom--/grown")
                .fields(0, 1, 5, 2, 4, 0.1, 4, 4.8, 8 * length, 0)
                .hex("05")
                .raw(compressed)
                .fields(0)
                .hex("00")
                .payload());

    assertThat(payloads).allSatisfy(payload -> assertThat(restore(payload)).startsWith("-\"OOM"));
    server.resp2().expect("DBSIZE => :0\nCONFIG SET maxmemory 64mb");
    assertThat(payloads).allSatisfy(payload -> assertThat(restore(payload)).isEqualTo("+\"OK\""));
  }

  private List<String> dumps() {
    return SUPPORTED.stream().map(name -> server.resp2().call("DUMP " + name)).toList();
  }

  private TestClient restored(String name) {
    assertThat(restore(Recorded.payload(name))).as(name).isEqualTo("+\"OK\"");
    return server.resp2();
  }

  private String restore(String payload) {
    return server.resp2().call("RESTORE k 0 " + payload + " REPLACE");
  }

  private static byte[] item(String text) {
    return (text + "\0").getBytes(US_ASCII);
  }
}
