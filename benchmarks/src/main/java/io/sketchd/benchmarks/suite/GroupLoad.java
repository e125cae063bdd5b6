package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.Replicated;
import io.sketchd.benchmarks.load.Reply;
import io.sketchd.benchmarks.load.Request;
import io.sketchd.benchmarks.load.Traffic;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.util.List;

/**
 * One of the group's speed rows.
 *
 * @param target for the group's figure, as a multiple of the yardstick's
 */
record GroupLoad(String id, String title, Kind kind, Traffic traffic, Target target) {
  /** What is compared, and with whom. */
  enum Kind {
    /** The rate of writes, with the peer's. */
    WRITES,
    /** A write's median latency, with a lone sketchd's. */
    LATENCY,
    /** The rate of reads, with a lone sketchd's. */
    READS
  }

  private static final Reply COUNTS = Reply.array(1, Reply.COUNT);
  private static final Request WRITE = new Request("CMS.INCRBY counts item:{1000000} 1", COUNTS);
  private static final Request READ = new Request("CMS.QUERY counts item:{1000000}", COUNTS);

  static final List<GroupLoad> ALL =
      List.of(
          writes(16, 1024, 3),
          writes(16, 64, 1.5),
          writes(50, 1, 0.4),
          new GroupLoad(
              "group-latency",
              "One write's median latency",
              Kind.LATENCY,
              new Traffic(1, 1),
              Target.atMost(5)),
          new GroupLoad(
              "group-reads",
              "The leader's reads, 16 x 64",
              Kind.READS,
              new Traffic(16, 64),
              Target.atLeast(0.9)));

  /** Leaves the servers with nothing but the empty sketch that every row uses. */
  static void setUp(Replicated servers) throws IOException {
    Server leader = servers.awaitLeader();
    leader.erase();
    leader.call("CMS.INITBYDIM", "counts", "2719", "7");
    servers.settle();
  }

  Request request() {
    return kind == Kind.READS ? READ : WRITE;
  }

  private static GroupLoad writes(int connections, int inFlight, double ratio) {
    return new GroupLoad(
        "group-writes-" + connections + "x" + inFlight,
        "Writes, " + connections + " x " + inFlight,
        Kind.WRITES,
        new Traffic(connections, inFlight),
        Target.atLeast(ratio));
  }
}
