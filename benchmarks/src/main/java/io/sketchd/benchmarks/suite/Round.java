package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.Replicated;
import io.sketchd.benchmarks.load.LoadGenerator;
import io.sketchd.benchmarks.load.LoadResult;
import io.sketchd.benchmarks.load.Request;
import io.sketchd.benchmarks.load.Traffic;
import io.sketchd.benchmarks.server.Info;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;

/**
 * One timed round: what the generator saw, and what it cost the server.
 *
 * @param allocatedBytes NaN for a server that does not tell
 */
record Round(LoadResult load, double serverCpuSeconds, double allocatedBytes) {
  /** Sends a server so many requests, and notes what they cost it. */
  static Round of(Server server, LoadGenerator generator, long requests, long seed)
      throws IOException {
    Info before = server.info();
    LoadResult load = generator.send(requests, seed);
    Info after = server.info();
    server.awaitSaved();
    return new Round(
        load,
        after.cpuSeconds() - before.cpuSeconds(),
        after.number("jvm_allocated_bytes") - before.number("jvm_allocated_bytes"));
  }

  /** Loads a leader for so long, and notes what that cost it and its followers. */
  static Round of(Replicated servers, Request request, Traffic traffic, double seconds, long seed)
      throws IOException {
    try (LoadGenerator generator =
        new LoadGenerator(servers.awaitLeader().address(), request, traffic)) {
      double cpuBefore = servers.cpuSeconds();
      LoadResult result = generator.sendFor(seconds, seed);
      servers.settle();
      return new Round(result, servers.cpuSeconds() - cpuBefore, Double.NaN);
    }
  }

  double rate() {
    return load.rate();
  }

  double p99() {
    return load.latency(99);
  }

  double cpuPerCommand() {
    return serverCpuSeconds / load.requests();
  }

  double allocationPerCommand() {
    return allocatedBytes / load.requests();
  }

  double serverShare() {
    return serverCpuSeconds / load.seconds();
  }

  double generatorShare() {
    return load.generatorCpuSeconds() / load.seconds();
  }
}
