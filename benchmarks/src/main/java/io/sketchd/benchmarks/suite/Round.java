package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.load.LoadResult;

/**
 * One timed round: what the generator saw, and what it cost the server.
 *
 * @param allocatedBytes NaN for a server that does not tell
 */
record Round(LoadResult load, double serverCpuSeconds, double allocatedBytes) {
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
