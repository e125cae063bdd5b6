package io.sketchd.sketches.internal.work;

import java.util.List;

/** A sketch that now and then goes through all that it holds. Work is as in {@link TimedWork}. */
public interface CompressionWork<S> {
  /** Returns what adding so many values takes, beyond a short time for each. */
  long workToAdd(int values);

  /** Returns what merging these in, one after another, takes. */
  long workToMerge(List<S> others);
}
