package io.sketchd.benchmarks.report;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Locale;

/** The kinds of figure in a report, and how each is written. */
public enum Unit {
  /** Events a second. */
  RATE,
  /** A duration in seconds. */
  TIME,
  /** A size, to the byte. */
  BYTES,
  /** A size in bytes, written in millions. */
  MEGABYTES,
  /** A fraction of one, written as a percentage. */
  SHARE,
  /** A multiple of something else. */
  RATIO,
  /** A whole number. */
  COUNT;

  private static final MathContext THREE_DIGITS = new MathContext(3);

  /** Writes a figure for people. NaN stands for one that is not known. */
  public String format(double value) {
    if (!Double.isFinite(value)) {
      return "n/a";
    }
    return switch (this) {
      case RATE -> scaled(value, "/s", "k/s", "M/s");
      case TIME -> scaled(value * 1e9, " ns", " us", " ms", " s");
      case BYTES -> String.format(Locale.ROOT, Math.abs(value) < 100 ? "%.1f B" : "%,.0f B", value);
      case MEGABYTES -> String.format(Locale.ROOT, "%,.1f MB", value / 1e6);
      case SHARE -> rounded(value * 100).toPlainString() + "%";
      case RATIO -> String.format(Locale.ROOT, "%.2fx", value);
      case COUNT -> String.format(Locale.ROOT, "%,.0f", value);
    };
  }

  private static String scaled(double value, String... suffixes) {
    BigDecimal number = rounded(value);
    int step = 0;
    while (step < suffixes.length - 1 && Math.abs(number.doubleValue()) >= 1000) {
      number = number.movePointLeft(3);
      step++;
    }
    return number.stripTrailingZeros().toPlainString() + suffixes[step];
  }

  private static BigDecimal rounded(double value) {
    return BigDecimal.valueOf(value).round(THREE_DIGITS).stripTrailingZeros();
  }
}
