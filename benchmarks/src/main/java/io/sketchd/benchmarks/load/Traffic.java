package io.sketchd.benchmarks.load;

/**
 * How requests arrive: each connection sends {@code inFlight}, awaits them all, and repeats.
 *
 * @param awaitsReplica whether each batch ends with a WAIT for one replica. That is not counted as
 *     a request, and none of the batch counts as answered before it is
 */
public record Traffic(int connections, int inFlight, boolean awaitsReplica) {
  /** Creates traffic with no WAIT. */
  public Traffic(int connections, int inFlight) {
    this(connections, inFlight, false);
  }

  /** Returns the same traffic with a WAIT after each batch. */
  public Traffic awaitingReplica() {
    return new Traffic(connections, inFlight, true);
  }
}
