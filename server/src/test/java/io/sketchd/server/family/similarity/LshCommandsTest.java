package io.sketchd.server.family.similarity;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LshCommandsTest {
  @RegisterExtension
  final TestServer server = new TestServer("--io-threads", "1", "--maxmemory", "8mb");

  @Test
  void answersUnderBothProtocols() {
    server
        .resp2()
        .expect(
            """
            LSH.CREATE k jaccard => +"OK"
            LSH.QUERY k ITEMS x => []
            LSH.ADD k b items x y => :1
            LSH.ADD k a ITEMS other => :1
            LSH.ADD k a ITEMS y x y => :0
            LSH.ADD k c TEXT "Hello, wide world!" => :1
            LSH.QUERY k ITEMS x y => [["a" "1"] ["b" "1"]]
            LSH.QUERY k count 1 ITEMS x y => [["a" "1"]]
            LSH.QUERY k COUNT 9223372036854775807 id a => [["b" "1"]]
            LSH.COMPARE k a c => "0"
            """);
    server
        .resp3()
        .expect(
            """
            LSH.QUERY k TEXT "HELLO wide-world" => [["c" ,1]]
            LSH.ADD k "\\xff\\x00" ITEMS x y => #t
            LSH.COMPARE k a "\\xff\\x00" => ,1
            LSH.DEL k a a b missing => :2
            LSH.QUERY k ITEMS x y => [["\\xff\\x00" ,1]]
            LSH.DEL k c "\\xff\\x00" => :2
            TYPE k => +"lsh"
            """);
  }

  @Test
  void listsTenUnlessToldAndTakesKeywordsAfterItemsAsData() {
    TestClient client = server.resp3().expect("LSH.CREATE k SIMHASH");
    for (int n = 10; n < 30; n++) {
      client.expect("LSH.ADD k " + n + " ITEMS COUNT 1 TEXT");
    }
    assertThat(client.call("LSH.QUERY k ITEMS TEXT COUNT 1"))
        .startsWith("[[\"10\" ,1] ")
        .endsWith(" [\"19\" ,1]]");
  }

  @Test
  void takesAVectorAsNumbersOrAsFloats() {
    server
        .resp3()
        .expect(
            """
            LSH.CREATE k COSINE 2 CROSSPOLYTOPE
            LSH.ADD k floats FP32 "\\x00\\x00\\x40\\x40\\x00\\x00\\x80\\x40" => #t
            LSH.ADD k huge VALUES 1e300 0 => #t
            LSH.ADD k tiny VALUES -1e-300 0 => #t
            LSH.QUERY k COUNT 1 VALUES 6 8 => [["floats" ,1]]
            LSH.COMPARE k huge tiny => ,-1
            LSH.ADD k huge VALUES 1 0 => #f
            LSH.COMPARE k floats huge => ,0.6
            """);
  }

  /** The log holds commands as they were sent, so logs depend on the defaults. */
  @Test
  void keepsItsDefaults() {
    assertSame("JACCARD", "JACCARD SEED 0 SHINGLE 3 HASHES 128 THRESHOLD 0.5");
    assertSame("SIMHASH", "SIMHASH SHINGLE 1 SEED 0 DISTANCE 3");
    assertSame("COSINE 5", "COSINE 5 PROBES 16 HYPERPLANE TABLES 16 SEED 0");
    assertSame("COSINE 5 CROSSPOLYTOPE", "COSINE 5 TABLES 8 PROBES 16 SEED 0 crosspolytope");
  }

  @Test
  void describesEachKindWithoutItsSeed() {
    assertThat(info("JACCARD THRESHOLD 0.8 HASHES 64 SHINGLE 2 SEED 7"))
        .isEqualTo("{kind jaccard threshold ,0.8 hashes :64 shingle :2 bands :8 rows :8");
    assertThat(info("SIMHASH DISTANCE 7 SHINGLE 4 SEED 7"))
        .isEqualTo("{kind simhash distance :7 shingle :4");
    assertThat(info("COSINE 9 CROSSPOLYTOPE TABLES 3 PROBES 2 SEED 7"))
        .isEqualTo("{kind cosine dimensions :9 method crosspolytope tables :3 probes :2");
  }

  @Test
  void refusesBadParameters() {
    server
        .resp2()
        .expect(
            """
            LSH.CREATE k EUCLID => -"ERR unknown kind of index 'EUCLID'; allowed: JACCARD, SIMHASH, COSINE"
            LSH.CREATE k JACCARD THRESHOLD 1 => -"ERR THRESHOLD must be a finite number above 0 and below 1"
            LSH.CREATE k JACCARD SHINGLE 0 => -"ERR SHINGLE must be an integer from 1 to 64"
            LSH.CREATE k SIMHASH DISTANCE 8 => -"ERR DISTANCE must be an integer from 0 to 7"
            LSH.CREATE k SIMHASH HASHES 8 => -"ERR unknown option 'HASHES'; allowed: DISTANCE n, SHINGLE n, SEED n"
            LSH.CREATE k COSINE => -"ERR COSINE needs the number of dimensions"
            LSH.CREATE k COSINE 0 => -"ERR dimensions must be an integer from 1 to 8192"
            LSH.CREATE k COSINE 2 TABLES 129 => -"ERR TABLES must be an integer from 1 to 128"
            LSH.CREATE k COSINE 2 PROBES 0 => -"ERR PROBES must be an integer from 1 to 1024"
            LSH.CREATE k COSINE 2 HYPERPLANE CROSSPOLYTOPE => -"ERR HYPERPLANE and CROSSPOLYTOPE cannot be used together"
            LSH.ADD k a ITEMS x => -"ERR no such key"
            LSH.QUERY k ITEMS x => -"ERR no such key"
            LSH.COMPARE k a b => -"ERR no such key"
            LSH.DEL k a => -"ERR no such key"
            LSH.CREATE k SIMHASH => +"OK"
            LSH.CREATE k SIMHASH => -"ERR key already exists"
            """);
  }

  @Test
  void refusesBadInputAndChangesNothing() {
    TestClient client = server.resp2();
    client.expect("LSH.CREATE t JACCARD\nLSH.ADD t a TEXT x");
    client.expect("LSH.CREATE v COSINE 2\nLSH.ADD v a VALUES 1 2");
    String before = client.call("DUMP t") + client.call("DUMP v");
    client.expect(
        """
        LSH.ADD t a TEXT "caf\\xe9 noir" => -"ERR the text is not valid UTF-8 at byte 3"
        LSH.ADD t a TEXT "?!" => -"ERR the text has no words"
        LSH.ADD t a TEXT two words => -"ERR TEXT takes one argument, and must come last"
        LSH.ADD t a VALUES 1 2 => -"ERR unexpected 'VALUES'; this index takes ITEMS or TEXT"
        LSH.ADD t a ID a => -"ERR unexpected 'ID'; this index takes ITEMS or TEXT"
        LSH.ADD v a TEXT x => -"ERR unexpected 'TEXT'; this index takes VALUES or FP32"
        LSH.ADD v a VALUES 1 => -"ERR VALUES needs 2 numbers, one for each of the dimensions, not 1"
        LSH.ADD v a VALUES 1 nan => -"ERR each of VALUES must be a finite number"
        LSH.ADD v a VALUES inf 1 => -"ERR each of VALUES must be a finite number"
        LSH.ADD v a VALUES 0 -0 => -"ERR the vector is zero, and so has no direction"
        LSH.ADD v a FP32 1234567 => -"ERR FP32 needs 8 bytes, four for each of the dimensions, not 7"
        LSH.ADD v a FP32 "1234\\x00\\x00\\xc0\\x7f" => -"ERR the vector has a value that is NaN or infinite"
        LSH.QUERY v VALUES 0 0 => -"ERR the vector is zero, and so has no direction"
        LSH.QUERY t COUNT 0 ID a => -"ERR COUNT must be an integer from 1 to 9223372036854775807"
        LSH.QUERY t COUNT 5 => -"ERR no input is given; this index takes ID, ITEMS or TEXT"
        LSH.QUERY t COUNT 5 ITEMS => -"ERR the set has no items"
        LSH.QUERY t COUNT 5 ID => -"ERR ID takes one argument, and must come last"
        LSH.QUERY t ID b => -"ERR no such id 'b'"
        LSH.COMPARE t a b => -"ERR no such id 'b'"
        """);
    assertThat(client.call("DUMP t") + client.call("DUMP v")).isEqualTo(before);
  }

  @Test
  void stopsAtTheMemoryLimitAndStillDeletes() {
    TestClient client = server.resp2();
    assertThat(client.call("LSH.CREATE k COSINE 8192 TABLES 128")).startsWith("-\"OOM");
    client.expect("LSH.CREATE k JACCARD HASHES 4096");
    int added = 0;
    while (added < 1000 && client.call("LSH.ADD k " + added + " ITEMS x").equals(":1")) {
      added++;
    }
    assertThat(client.call("LSH.ADD k " + added + " ITEMS x")).startsWith("-\"OOM");
    assertThat(server.engine().store().keyspace().memory().used()).isBetween(7L << 20, 8L << 20);
    assertThat(client.call("SKETCH.DOCTOR 0 COUNT 1000")).contains("\"degraded\"", "crowded");
    client.expect("LSH.DEL k 0 1 => :2\nLSH.ADD k new ITEMS x => :1");
  }

  private void assertSame(String plain, String inFull) {
    TestClient client = server.resp2();
    client.expect("FLUSHALL\nLSH.CREATE a " + plain + "\nLSH.CREATE b " + inFull);
    client.expect("DUMP a => " + client.call("DUMP b"));
  }

  private String info(String parameters) {
    TestClient client = server.resp3().expect("FLUSHALL\nLSH.CREATE k " + parameters);
    return client
        .call("LSH.INFO k")
        .replace("\"", "")
        .replaceAll(" items :0 crowding ,0 bytes :\\d+}$", "");
  }
}
