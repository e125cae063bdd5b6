package io.sketchd.sketches.internal.work;

/**
 * A sketch that goes through all that it holds for an estimate, and keeps that until it changes.
 */
public interface EstimateWork {
  /** Returns about how many nanoseconds the next estimate takes. */
  long workToEstimate();
}
