package io.sketchd.server.family.quantile;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Unless a test says otherwise, its replies are those of Redis 8.8. */
class TDigestCommandsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void answersForAnEmptyDigestAndAFewValues() {
    expect(
        """
        TDIGEST.CREATE d => +"OK"
        TDIGEST.QUANTILE d 0 1 => ["nan" "nan"]
        TDIGEST.RANK d 1 => [:-2]
        TDIGEST.REVRANK d 1 => [:-2]
        TDIGEST.BYREVRANK d 0 => ["nan"]
        TDIGEST.ADD d 9 2 2 1 3 2 2 3 => +"OK"
        TDIGEST.MIN d => "1"
        TDIGEST.MAX d => "9"
        TDIGEST.QUANTILE d 0.9 0.1 0.5 => ["9" "1" "2"]
        TDIGEST.CDF d -inf 2 2.5 inf => ["0" "0.375" "0.625" "1"]
        TDIGEST.RANK d 0 1 2 9 10 => [:-1 :0 :3 :7 :8]
        TDIGEST.REVRANK d 0 1 2 9 10 => [:8 :7 :5 :0 :-1]
        TDIGEST.BYRANK d 0 5 7 8 9223372036854775807 => ["1" "3" "9" "inf" "inf"]
        TDIGEST.BYREVRANK d 0 1 7 8 => ["9" "3" "1" "-inf"]
        TDIGEST.TRIMMED_MEAN d 0.55 0.8 => "2.6666666666666665"
        """);
    server.resp3().expect("TDIGEST.QUANTILE d 0.5 => [,2]");
    assertThat(server.resp3().call("TDIGEST.INFO d"))
        .startsWith("{+\"Compression\" :100 +\"Capacity\" :610 ")
        .contains("+\"Observations\" :8 ");
  }

  @Test
  void keepsTheSignOfALoneZero() {
    expect(
        """
        TDIGEST.CREATE d
        TDIGEST.ADD d -0
        TDIGEST.MIN d => "-0"
        TDIGEST.TRIMMED_MEAN d 0.25 0.35 => "-0"
        """);
  }

  @Test
  void roundsRanksAsRedisDoes() {
    expect(
        """
        TDIGEST.CREATE d
        TDIGEST.ADD d %s
        TDIGEST.BYRANK d 14 15 16 => ["14" "14" "16"]
        TDIGEST.REVRANK d 6 7 8 => [:15 :15 :13]
        """
            .formatted(words(IntStream.range(0, 22).asDoubleStream())));
  }

  @Test
  void reportsTheErrorThatRedisMeetsFirst() {
    expect(
        """
        TDIGEST.CREATE d
        TDIGEST.CREATE d x => -"ERR wrong number of arguments for 'tdigest.create' command"
        TDIGEST.CREATE d x y => -"ERR T-Digest: key already exists"
        TDIGEST.CREATE e x 5 => -"ERR T-Digest: wrong keyword"
        TDIGEST.CREATE e COMPRESSION 2147483648 => -"ERR T-Digest: allocation failed"
        TDIGEST.ADD e x => -"ERR T-Digest: key does not exist"
        TDIGEST.ADD d 1 inf x => -"ERR T-Digest: val parameter needs to be a finite number"
        TDIGEST.ADD d 1 x inf => -"ERR T-Digest: error parsing val parameter"
        TDIGEST.MAX d => "nan"
        TDIGEST.QUANTILE d 0 2 x => -"ERR T-Digest: quantile should be in [0,1]"
        TDIGEST.BYRANK d 0 -1 x => -"ERR T-Digest: rank needs to be non negative"
        TDIGEST.TRIMMED_MEAN d 2 x => -"ERR T-Digest: error parsing high_cut_percentile"
        TDIGEST.MERGE e 2 d => -"ERR wrong number of arguments for 'tdigest.merge' command"
        TDIGEST.MERGE e 1 none x => -"ERR T-Digest: wrong keyword"
        TDIGEST.MERGE e 1 d COMPRESSION OVERRIDE => -"ERR T-Digest: error parsing compression parameter"
        TDIGEST.MERGE e 1 e => -"ERR T-Digest: key does not exist"
        EXISTS e => :0
        SET s text
        TDIGEST.MERGE s x d => -"WRONGTYPE Operation against a key holding the wrong kind of value"
        TDIGEST.MERGE e 2 none s => -"ERR T-Digest: key does not exist"
        """);
  }

  @Test
  void mergeChoosesItsValuesAndCompression() {
    expect(
        """
        TDIGEST.CREATE a COMPRESSION 50
        TDIGEST.CREATE b COMPRESSION 200
        TDIGEST.ADD a 1 2
        TDIGEST.ADD b 3
        """);
    assertMerge("m 2 a b", 200, 3);
    assertMerge("m 1 a", 200, 5);
    assertMerge("m 2 m m", 200, 15);
    assertMerge("m 1 a ignored COMPRESSION 7", 7, 17);
    assertMerge("m 1 b", 7, 18);
    assertMerge("m 1 a OVERRIDE", 50, 2);
    expect(
        """
        TDIGEST.ADD m 7
        TDIGEST.MAX a => "2"
        """);
  }

  @Test
  void resetKeepsTheExpiryAndMergeClearsIt() {
    expect(
        """
        TDIGEST.CREATE d
        TDIGEST.ADD d 1
        EXPIRE d 100
        TDIGEST.RESET d => +"OK"
        TDIGEST.MIN d => "nan"
        TTL d => :100
        TDIGEST.MERGE d 1 d
        TTL d => :-1
        """);
  }

  @Test
  void refusesToOverflowTheCount() {
    expect("TDIGEST.CREATE d\nTDIGEST.ADD d 1\n");
    // Each round doubles the count and adds one, up to the largest long.
    expect("TDIGEST.MERGE d 1 d\nTDIGEST.ADD d 2\n".repeat(62));
    expect(
        """
        TDIGEST.ADD d 3 => -"ERR T-Digest: overflow detected"
        TDIGEST.MERGE d 1 d => -"ERR T-Digest: overflow detected"
        TDIGEST.RANK d 3 => [:9223372036854775807]
        TDIGEST.BYREVRANK d 0 => ["2"]
        """);
  }

  @Test
  void aHugeCompressionCostsNothingUpFront() {
    expect("TDIGEST.CREATE d COMPRESSION 2147483647\nTDIGEST.ADD d 1 2 3");

    assertThat(server.resp2().call("TDIGEST.INFO d"))
        .contains("+\"Capacity\" :12884901892 ")
        .containsPattern("\"Memory usage\" :1\\d\\d]");
  }

  @Test
  void theLogRebuildsTheSameDigestThoughItHoldsNoReads() {
    SplittableRandom random = new SplittableRandom(1);
    TestClient client = server.resp2().expect("TDIGEST.CREATE d\nTDIGEST.CREATE total");
    for (int i = 0; i < 30; i++) {
      client.expect("TDIGEST.ADD d " + words(random.doubles(70)));
      client.expect("TDIGEST.QUANTILE d 0.5\nTDIGEST.MERGE total 1 d");
    }
    String digest = client.call("DUMP d");
    String total = client.call("DUMP total");
    server.stop();

    expect("DUMP d => " + digest + "\nDUMP total => " + total);
  }

  private void assertMerge(String arguments, int compression, int observations) {
    expect("TDIGEST.MERGE " + arguments + " => +\"OK\"");
    assertThat(server.resp2().call("TDIGEST.INFO m"))
        .contains("\"Compression\" :" + compression + " ")
        .contains("\"Observations\" :" + observations + " ");
  }

  private void expect(String script) {
    server.resp2().expect(script);
  }

  private static String words(DoubleStream values) {
    return values.mapToObj(Double::toString).collect(joining(" "));
  }
}
