package io.sketchd.it.harness;

import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * How far a reply may be from the expected one. With each, an expected {@code :?} stands for any
 * integer and {@code -?} for any error.
 */
public enum Leeway {
  NONE,
  /** The elements of arrays may come in any order. */
  ANY_ORDER,
  /** Floating-point numbers may differ by one part in 10^9. */
  ROUNDING;

  private static final Pattern FINITE = Pattern.compile("-?[0-9]+(\\.[0-9]+)?(e[-+]?[0-9]+)?");

  public boolean accepts(Reply expected, Reply actual) {
    return this == ANY_ORDER
        ? matches(expected.sorted(), actual.sorted())
        : matches(expected, actual);
  }

  private boolean matches(Reply expected, Reply actual) {
    return expected.type() == actual.type()
        && textMatches(expected, actual.text())
        && expected.items().size() == actual.items().size()
        && IntStream.range(0, expected.items().size())
            .allMatch(i -> matches(expected.get(i), actual.get(i)));
  }

  private boolean textMatches(Reply expected, String actual) {
    return expected.text().equals(actual)
        || switch (expected.type()) {
          case ':', '-' -> expected.text().equals("?");
          case ',', '$' -> this == ROUNDING && areClose(expected.text(), actual);
          default -> false;
        };
  }

  private static boolean areClose(String first, String second) {
    if (!FINITE.matcher(first).matches() || !FINITE.matcher(second).matches()) {
      return false;
    }
    double a = Double.parseDouble(first);
    double b = Double.parseDouble(second);
    return Math.abs(a - b) <= 1e-9 * Math.max(Math.abs(a), Math.abs(b));
  }
}
