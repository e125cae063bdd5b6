package io.sketchd.benchmarks.report;

/** One thing that is measured of several contenders, and the target for the first of them. */
public record Figure(String label, Unit unit, Target target) {
  /** Returns a figure that is only there to inform. */
  public static Figure untargeted(String label, Unit unit) {
    return new Figure(label, unit, Target.NONE);
  }
}
