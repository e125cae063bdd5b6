package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.load.Traffic;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.server.Lineup;
import java.util.Optional;

/**
 * A workload under certain conditions, and the multiple of another rate that it should reach.
 *
 * @param yardstick the workload of sketchd's own to compare with, if not with the fastest peer
 */
record SpeedRow(
    Workload workload, Conditions conditions, Target target, Optional<Workload> yardstick) {

  /** How the load arrives and how the servers are set. */
  enum Conditions {
    PIPELINED("", ""),
    UNPIPELINED("-unpipelined", ", 50 connections, no pipelining"),
    LOGGED("-log", ", log on"),
    EPOLL("-epoll", ", epoll");

    private final String idSuffix;
    private final String titleSuffix;

    Conditions(String idSuffix, String titleSuffix) {
      this.idSuffix = idSuffix;
      this.titleSuffix = titleSuffix;
    }

    Traffic traffic() {
      return this == UNPIPELINED ? new Traffic(50, 1) : new Traffic(16, 64);
    }

    String transport() {
      return this == EPOLL ? "epoll" : Lineup.BEST_TRANSPORT;
    }

    /** Without pipelining a client waits on every request, so p99 is part of the target. */
    boolean boundsLatency() {
      return this == UNPIPELINED;
    }
  }

  static SpeedRow againstPeers(Workload workload, Conditions conditions, double times) {
    return new SpeedRow(workload, conditions, Target.atLeast(times), Optional.empty());
  }

  /** The two workloads share a server, so their keys must differ. */
  static SpeedRow againstOwn(Workload workload, Workload yardstick, Target target) {
    return new SpeedRow(workload, Conditions.PIPELINED, target, Optional.of(yardstick));
  }

  String id() {
    return workload.id() + conditions.idSuffix;
  }

  String title() {
    return workload.title()
        + conditions.titleSuffix
        + yardstick.map(own -> ", against own " + own.title()).orElse("");
  }
}
