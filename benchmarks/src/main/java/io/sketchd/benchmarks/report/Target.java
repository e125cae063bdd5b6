package io.sketchd.benchmarks.report;

/** The bound that a figure should keep to. A figure that is not known meets no bound. */
public record Target(double bound, boolean isCeiling) {
  /** For a figure that is only there to inform. */
  public static final Target NONE = new Target(Double.NaN, false);

  private static final double HIDDEN_BY_ROUNDING = 0.005;

  /** Returns a ceiling. */
  public static Target atMost(double bound) {
    return new Target(bound, true);
  }

  /** Returns a floor. */
  public static Target atLeast(double bound) {
    return new Target(bound, false);
  }

  /** Tells whether the figure is within the bound. */
  public boolean isMetBy(double figure) {
    return isCeiling ? figure <= bound : figure >= bound;
  }

  /** Returns the word for a table's result column. */
  public String verdict(double figure) {
    if (!exists()) {
      return "";
    }
    if (isMetBy(figure)) {
      return "met";
    }
    double shortfall = Math.abs(figure / bound - 1);
    return shortfall < HIDDEN_BY_ROUNDING ? "MISSED by " + Unit.SHARE.format(shortfall) : "MISSED";
  }

  /** Returns the words for a table's target column. */
  public String describe(Unit unit) {
    if (!exists()) {
      return "";
    }
    return (isCeiling ? "at most " : "at least ") + unit.format(bound);
  }

  boolean exists() {
    return !Double.isNaN(bound);
  }
}
