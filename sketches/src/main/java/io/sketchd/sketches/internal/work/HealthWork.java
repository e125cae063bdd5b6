package io.sketchd.sketches.internal.work;

/** A sketch whose report on its health may take longer than its size suggests. */
public interface HealthWork {
  /** Returns about how many nanoseconds that takes, beside reading the sketch. */
  long workToDiagnose();
}
