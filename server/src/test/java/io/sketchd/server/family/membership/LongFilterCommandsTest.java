package io.sketchd.server.family.membership;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Which commands on filters and indexes leave their event loop, and that each runs only once. */
class LongFilterCommandsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void aLargeValueAloneMakesNoCommandLong() {
    run("BF.RESERVE bf 0.01 2000000", "CF.RESERVE cf 4000000 MAXITERATIONS 65535");
    run("CBF.CREATE cbf 0.01 1000000", "QF.CREATE qf 0.01 1000000", "LSH.CREATE lsh COSINE 512");
    startAfresh();

    assertShort("BF.MADD bf a b", "BF.MEXISTS bf a b", "BF.SCANDUMP bf 0", "BF.DEBUG bf");
    assertShort("CF.ADD cf a", "CF.ADDNX cf b", "CF.INSERT cf ITEMS c d", "CF.COMPACT cf");
    assertShort("CBF.ADD cbf a", "CBF.DEL cbf a", "QF.ADD qf a", "QF.DEL qf a");
    assertShort("LSH.ADD lsh a VALUES" + " 1".repeat(512), "LSH.QUERY lsh ID a", "LSH.DEL lsh a");
    assertLong("BF.SCANDUMP bf 1", "CF.SCANDUMP cf 1", "LSH.CREATE new COSINE 512");
  }

  @Test
  void mergingManySourcesIsLong() {
    run("CBF.CREATE cbf 0.01 20000", "CBF.ADD cbf a", "QF.ADD qf " + items(0, 100));
    run("BF.RESERVE bf 0.01 20000");
    startAfresh();

    assertShort("CBF.MERGE c 2 cbf cbf", "QF.MERGE q 2 qf qf", "BF.MERGE b 2 bf bf");
    assertLong(merge("CBF.MERGE c", "cbf", 60), merge("QF.MERGE q", "qf", 100));
    assertLong(merge("BF.MERGE b", "bf", 60));
    assertThat(server.resp2().call("QF.COUNT q item0")).isEqualTo("[:102]");
  }

  @Test
  void kickingInAFullCuckooFilterIsLongAndAddsEachItemOnce() {
    run("CF.RESERVE cf 1024 BUCKETSIZE 4 MAXITERATIONS 65535 EXPANSION 0");
    run("CF.INSERT cf ITEMS " + items(0, 900), "COPY cf twin");
    IntStream.range(900, 1100).forEach(n -> server.resp2().call("CF.ADD twin item" + n));
    startAfresh();

    assertLong("CF.INSERT cf ITEMS " + items(900, 1100));

    assertThat(server.resp2().call("DUMP cf")).isEqualTo(server.resp2().call("DUMP twin"));
    Set<Thread> before = workers();
    server.resp2().expect("CF.ADD cf another => -\"Filter is full\"");
    assertThat(workers()).anyMatch(worker -> !before.contains(worker));
  }

  @Test
  void onlyTheAddThatGrowsALargeFilterIsLong() {
    // Nine tenths of 32,768 slots, less one.
    run("QF.ADD qf " + items(0, 29_490));
    run("BF.RESERVE bf 0.01 100 EXPANSION 32768", "BF.MADD bf " + items(0, 99));
    startAfresh();

    assertShort("QF.ADD qf a", "BF.ADD bf a");
    assertLong("QF.ADD qf b", "BF.ADD bf b");
    assertShort("QF.ADD qf c", "BF.ADD bf c");
    assertThat(server.resp2().call("QF.COUNT qf a b c")).isEqualTo("[:1 :1 :1]");
  }

  @Test
  void aSearchIsLongOnlyInCrowdedBuckets() {
    run("LSH.CREATE lsh JACCARD", "LSH.ADD lsh rare ITEMS x", "MINHASH.CREATE m HASHES 4096");
    IntStream.range(0, 2000).forEach(n -> run("LSH.ADD lsh item" + n + " ITEMS a b"));
    startAfresh();

    assertShort("LSH.QUERY lsh ITEMS x", "LSH.QUERY lsh ID rare", "MINHASH.ADD m a");
    assertLong("LSH.QUERY lsh ITEMS a b", "LSH.QUERY lsh ID item0");
    assertLong("LSH.DEL lsh " + items(0, 500), "MINHASH.ADD m " + items(0, 500));
  }

  @Test
  void measuringTheErrorsOfManyTinyFiltersIsLong() {
    for (int key = 0; key < 10; key++) {
      run("BF.RESERVE tiny" + key + " 0.000000001 40", "BF.MADD tiny" + key + " " + items(0, 40));
      run("BF.MADD usual" + key + " " + items(0, 100));
    }
    startAfresh();

    assertShort("SKETCH.INFO tiny0", "SKETCH.DOCTOR 0 MATCH usual* COUNT 100");
    assertLong("SKETCH.DOCTOR 0 MATCH tiny* COUNT 100");
  }

  /** A new server has no workers, and starts one for each of its first eight long commands. */
  private void startAfresh() {
    run("SAVE");
    server.restart();
  }

  private void assertLong(String... commands) {
    assertThat(commands).allMatch(this::startsAWorker);
  }

  private void assertShort(String... commands) {
    assertThat(commands).noneMatch(this::startsAWorker);
  }

  private boolean startsAWorker(String command) {
    Set<Thread> before = workers();
    run(command);
    return !before.containsAll(workers());
  }

  private static Set<Thread> workers() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith("worker"))
        .collect(toSet());
  }

  private void run(String... commands) {
    for (String command : commands) {
      assertThat(server.resp2().call(command)).doesNotStartWith("-");
    }
  }

  private static String merge(String start, String source, int times) {
    return start + " " + times + (" " + source).repeat(times);
  }

  private static String items(int from, int to) {
    return IntStream.range(from, to).mapToObj(n -> "item" + n).collect(joining(" "));
  }
}
