package io.sketchd.benchmarks.load;

import org.HdrHistogram.Histogram;

/**
 * What one run of the generator saw.
 *
 * @param requests how many were answered, each with a reply of the right shape
 * @param latencies nanoseconds from sending a request's batch to reading that request's reply
 * @param generatorCpuSeconds the CPU time that the generator itself took
 */
public record LoadResult(
    long requests, double seconds, Histogram latencies, double generatorCpuSeconds) {

  /** Returns requests a second. */
  public double rate() {
    return requests / seconds;
  }

  /** Returns the latency, in seconds, at a percentile from 0 to 100. */
  public double latency(double percentile) {
    return latencies.getValueAtPercentile(percentile) / 1e9;
  }
}
