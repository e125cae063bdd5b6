package io.sketchd.server.family.window;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Which commands on counts, quantiles, samples and windows leave their event loop. */
class SketchWorkTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void aLargeCountMinIsLongOnlyAtANewSlice() {
    run("CMS.INITBYDIM w 250000 4 WINDOW 3 SLICES 3");
    inEachSecond(4, second -> "CMS.INCRBY w a 1");
    startAfresh();

    assertShort("CMS.INCRBY w a 1", "CMS.QUERY w a", "CMS.THROTTLE w a 100", "CMS.INFO w");
    assertShort("WINDOW.LAST w 1 CMS.QUERY a", "WINDOW.AT w " + server.now() + " CMS.INCRBY a 1");
    assertLong("CMS.MERGE w 1 w");
    server.advance(1000);
    assertShort("CMS.QUERY w a");
    assertLong("CMS.INCRBY w a 1");
    server.advance(1000);
    assertLong("CMS.THROTTLE w a 100");
  }

  @Test
  void manyRowsOrSlicesMakeManyItemsLong() {
    run("CMS.INITBYDIM deep 2 10000", "TOPK.RESERVE top 1 2 10000 0.9");
    run("CMS.INITBYDIM w 10 4 WINDOW 500 SLICES 500", "TOPK.RESERVE t 1 WINDOW 500 SLICES 500");
    inEachSecond(500, second -> "CMS.INCRBY w a 1", second -> "TOPK.ADD t a");
    startAfresh();
    String items = words(100, n -> "item" + n);

    assertShort("CMS.QUERY deep a", "CMS.QUERY w " + items, "TOPK.QUERY t " + items);
    assertLong("CMS.QUERY deep " + items, "TOPK.ADD top " + items, "TOPK.COUNT top " + items);
    assertLong("WINDOW.LAST w 400 CMS.QUERY " + items, "TOPK.COUNT t " + items);
    assertLong("WINDOW.SERIES w CMS.QUERY " + items);
  }

  @Test
  void aTopKIsLongWhereItRanksMany() {
    run("TOPK.RESERVE w 500 WINDOW 4 SLICES 4", "TOPK.RESERVE big 10000", "TOPK.RESERVE few 10000");
    run("TOPK.ADD big " + words(10_000, n -> "item" + n), "TOPK.ADD few a");
    inEachSecond(5, second -> "TOPK.ADD w " + words(2000, n -> second + ":" + n));
    startAfresh();

    assertShort("TOPK.ADD w a", "TOPK.LIST w", "TOPK.COUNT w a", "TOPK.LIST few");
    assertLong("TOPK.LIST big", "WINDOW.LAST w 2 TOPK.QUERY a", "WINDOW.SERIES w TOPK.LIST");
    assertShort("WINDOW.LAST w 2 TOPK.QUERY a");
    server.advance(1000);
    assertShort("TOPK.INFO w");
    assertLong("TOPK.QUERY w a", "TOPK.ADD w a");
  }

  /** Each source is a few hundred bytes a slice, but every merge goes through all so far. */
  @Test
  void mergingManySmallDigestsIsLong() {
    for (int key = 0; key < 300; key++) {
      run("TDIGEST.CREATE p" + key, "TDIGEST.CREATE w" + key + " WINDOW 60");
      run("TDIGEST.ADD p" + key + " 1 2 3 4 " + key, "TDIGEST.ADD w" + key + " 1 2 3 4 " + key);
    }
    startAfresh();

    assertShort("TDIGEST.MERGE plain 2 p0 p1", "TDIGEST.MERGE windowed 2 w0 w1");
    assertLong("TDIGEST.MERGE plain 300 " + words(300, n -> "p" + n));
    assertLong("TDIGEST.MERGE windowed 300 " + words(300, n -> "w" + n));
  }

  @Test
  void aReadIsLongOnlyWhileItMustSummarizeManySlices() {
    run("TDIGEST.CREATE t WINDOW 400 SLICES 400", "DISTINCT.CREATE d WINDOW 400 SLICES 400");
    inEachSecond(
        401,
        second -> "TDIGEST.ADD t " + words(50, n -> second + "." + n),
        second -> "DISTINCT.ADD d " + words(200, n -> second + ":" + n));
    startAfresh();

    assertShort("TDIGEST.QUANTILE t 0.5", "TDIGEST.TRIMMED_MEAN t 0 1", "DISTINCT.COUNT d");
    server.advance(1000);
    assertLong("TDIGEST.QUANTILE t 0.5", "DISTINCT.INFO d");
    assertShort("TDIGEST.QUANTILE t 0.5", "DISTINCT.INFO d");
    assertLong("TDIGEST.ADD t 1");
    server.advance(1000);
    assertShort("TDIGEST.ADD t 1");
  }

  @Test
  void aLargeValueAloneMakesNoCommandLong() {
    run("CMS.INITBYDIM cms 500000 4", "CS.CREATE cs 500000 3", "MORRIS.CREATE m 4000000");
    run("SAMPLE.CREATE s SIZE 20000", "SAMPLE.ADD s " + words(20_000, n -> "item" + n));
    startAfresh();

    assertShort("CMS.QUERY cms a", "CS.INCRBY cs a 1", "CS.QUERY cs a");
    assertShort("MORRIS.INCRBY m 1 1", "MORRIS.GET m 1", "SAMPLE.GET s COUNT 10");
    assertLong("SAMPLE.GET s", "CS.MERGE cs 1 cs");
  }

  @Test
  void theSweepAfterASilenceIsLong() {
    run("BF.RESERVE seen 0.01 1000000 WINDOW 12", "BF.ADD seen a");
    run("CMS.INITBYDIM hot 100000 4 HALFLIFE 1", "CMS.INCRBY hot a 1");
    startAfresh();

    server.advance(1);
    assertShort("BF.ADD seen b", "CMS.INCRBY hot a 1");
    server.advance(1_000_000);
    assertLong("BF.ADD seen c", "CMS.INCRBY hot a 1");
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

  @SafeVarargs
  private void inEachSecond(int seconds, IntFunction<String>... commands) {
    for (int second = 0; second < seconds; second++) {
      server.advance(1000);
      for (IntFunction<String> command : commands) {
        run(command.apply(second));
      }
    }
  }

  private void run(String... commands) {
    for (String command : commands) {
      assertThat(server.resp2().call(command)).doesNotStartWith("-");
    }
  }

  private static String words(int count, IntFunction<String> word) {
    return IntStream.range(0, count).mapToObj(word).collect(joining(" "));
  }
}
