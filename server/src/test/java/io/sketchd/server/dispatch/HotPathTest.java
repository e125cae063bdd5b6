package io.sketchd.server.dispatch;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HotPathTest {
  private static final int PIPELINE = 2000;
  private static final int ROUNDS = 50;

  @RegisterExtension final TestServer server = new TestServer("--io-threads", "1");

  private static long allocatedByEventLoops() {
    ThreadMXBean threads = ManagementFactory.getPlatformMXBean(ThreadMXBean.class);
    return Arrays.stream(threads.getThreadInfo(threads.getAllThreadIds()))
        .filter(thread -> thread != null && thread.getThreadName().startsWith("loop"))
        .mapToLong(thread -> threads.getThreadAllocatedBytes(thread.getThreadId()))
        .sum();
  }

  private void run(String template, int firstRound) {
    TestClient client = server.resp2();
    for (int round = firstRound; round < firstRound + ROUNDS; round++) {
      client.send(
          IntStream.range(round * PIPELINE, (round + 1) * PIPELINE)
              .mapToObj(i -> template.replace("#", Integer.toString(i)))
              .toArray(String[]::new));
      for (int i = 0; i < PIPELINE; i++) {
        assertThat(client.read()).doesNotStartWith("-");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "BF.ADD bf item#",
        "CBF.ADD cbf item#",
        "QF.ADD qf item#",
        "CMS.INCRBY cms item# 1",
        "CMS.INCRBY cms stuck 4294967295",
        "CMS.INCRBY conservative item# 1",
        "CS.INCRBY cs item# -3",
        "MORRIS.INCRBY morris # 5000",
        "TOPK.ADD topk item#",
        "PFADD hll item#",
        "BF.ADD recent-bf item#",
        "CMS.INCRBY recent-cms item# 1",
        "CMS.INCRBY decaying item# 1",
        "TOPK.ADD recent-topk item#",
        "TDIGEST.ADD recent-td 0.#",
        "TDIGEST.ADD td 0.#",
        "DISTINCT.ADD distinct item#",
        "DISTINCT.ADD recent-distinct item#",
        "BF.EXISTS bf item#",
        "BF.EXISTS recent-bf item#",
        "CMS.QUERY recent-cms item#",
        "TOPK.QUERY topk item#",
        "TOPK.QUERY recent-topk item#",
        "TOPK.COUNT recent-topk item#",
        "TDIGEST.QUANTILE td 0.#",
        "TDIGEST.CDF recent-td 0.#",
        "DISTINCT.COUNT recent-distinct"
      })
  void aWarmCommandAllocatesNothing(String template) {
    server
        .resp2()
        .expect(
            """
            BF.RESERVE bf 0.01 1000000
            CBF.CREATE cbf 0.01 200000
            QF.CREATE qf 0.01 200000
            CMS.INITBYDIM cms 2000 5
            CMS.INITBYDIM conservative 2000 5 CONSERVATIVE
            CS.CREATE cs 2000 5
            MORRIS.CREATE morris 1000000
            TOPK.RESERVE topk 100
            TDIGEST.CREATE td
            BF.RESERVE recent-bf 0.01 200000 WINDOW 60
            CMS.INITBYDIM recent-cms 2000 5 WINDOW 60
            CMS.INITBYDIM decaying 2000 5 HALFLIFE 60
            TOPK.RESERVE recent-topk 100 WINDOW 60
            TDIGEST.CREATE recent-td WINDOW 60
            DISTINCT.CREATE recent-distinct WINDOW 60
            DISTINCT.ADD recent-distinct a
            CMS.INCRBY recent-cms a 1
            TOPK.ADD recent-topk a
            TDIGEST.ADD td 0 0.5 1
            TDIGEST.ADD recent-td 0 0.5 1
            """);
    run(template, 0);
    long before = allocatedByEventLoops();
    run(template, ROUNDS);

    // The smallest object is 16 bytes. What remains is Netty's bookkeeping for each read and write.
    assertThat(before).isPositive();
    assertThat((allocatedByEventLoops() - before) / (double) (PIPELINE * ROUNDS)).isLessThan(4);
  }
}
