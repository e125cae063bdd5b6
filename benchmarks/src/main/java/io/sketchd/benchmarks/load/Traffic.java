package io.sketchd.benchmarks.load;

/** How requests arrive: each connection sends {@code inFlight}, awaits them all, and repeats. */
public record Traffic(int connections, int inFlight) {}
