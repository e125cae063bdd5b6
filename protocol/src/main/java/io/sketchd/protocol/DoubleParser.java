package io.sketchd.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import ch.randelshofer.fastdoubleparser.JavaDoubleParser;

/** Reads numbers in C's syntax, which Redis takes, with a parser made for Java's. */
final class DoubleParser {
  /*
   * Redis refuses a number that overflows or underflows, unless it is a decimal whose digits, read
   * as one integer, and the power of ten that is then left, are within these limits.
   */
  private static final int MAX_LENIENT_DIGITS = 19;
  private static final int MIN_LENIENT_EXPONENT = -342;
  private static final int MAX_LENIENT_EXPONENT = 308;

  private static final int LOWER_CASE_BIT = 0x20;

  private DoubleParser() {}

  /** Returns the number, rounded to infinity or zero if need be, or NaN if it is malformed. */
  static double parse(byte[] data, int start, int end) {
    int first = skipSign(data, start, end);
    if (first == end) {
      return Double.NaN;
    }
    if (!isDigitOrPoint(data[first])) {
      if (spells("inf", data, first, end) || spells("infinity", data, first, end)) {
        return data[start] == '-' ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
      }
      return Double.NaN;
    }
    boolean hex = isHex(data, first, end);
    if (hex && indexOf('p', data, first, end) == end) {
      // Java insists on the exponent that C lets a hexadecimal number omit.
      return parseHex(new String(data, start, end - start, ISO_8859_1) + "p0");
    }
    if (!isDigitOrPoint(data[end - 1])) {
      return Double.NaN; // Java would take trailing space, and the suffixes d and f.
    }
    return hex
        ? parseHex(new String(data, start, end - start, ISO_8859_1))
        : parseDecimal(data, start, end);
  }

  /** As {@link #parse}, but NaN too for a number that Redis holds to be out of range. */
  static double parseInRange(byte[] data, int start, int end) {
    double value = parse(data, start, end);
    boolean extreme = value == 0 || Double.isInfinite(value);
    return extreme && isOutOfRange(data, skipSign(data, start, end), end) ? Double.NaN : value;
  }

  /** Judges well-formed text, without its sign, that was read as zero or infinity. */
  private static boolean isOutOfRange(byte[] data, int first, int end) {
    if (!isDigitOrPoint(data[first])) {
      return false;
    }
    boolean hex = isHex(data, first, end);
    int marker = indexOf(hex ? 'p' : 'e', data, first, end);
    int digits = 0;
    int places = 0;
    for (int i = hex ? first + 2 : first; i < marker; i++) {
      if (data[i] == '.') {
        places = marker - i - 1;
      } else if (digits > 0 || data[i] != '0') {
        digits++;
      }
    }
    if (digits == 0) {
      return false;
    }
    double exponent = (marker == end ? 0 : parseDecimal(data, marker + 1, end)) - places;
    return hex
        || digits > MAX_LENIENT_DIGITS
        || exponent < MIN_LENIENT_EXPONENT
        || exponent > MAX_LENIENT_EXPONENT;
  }

  private static double parseDecimal(byte[] data, int start, int end) {
    try {
      return JavaDoubleParser.parseDouble(data, start, end - start);
    } catch (NumberFormatException e) {
      return Double.NaN;
    }
  }

  /** Uses the JDK, since fastdoubleparser rounds some 64-bit hexadecimal significands twice. */
  private static double parseHex(String text) {
    try {
      return Double.parseDouble(text);
    } catch (NumberFormatException e) {
      return Double.NaN;
    }
  }

  private static int skipSign(byte[] data, int start, int end) {
    return start < end && (data[start] == '-' || data[start] == '+') ? start + 1 : start;
  }

  private static boolean isDigitOrPoint(byte b) {
    return (b >= '0' && b <= '9') || b == '.';
  }

  private static boolean isHex(byte[] data, int first, int end) {
    return end - first > 2 && data[first] == '0' && (data[first + 1] | LOWER_CASE_BIT) == 'x';
  }

  private static int indexOf(char letter, byte[] data, int start, int end) {
    int at = start;
    while (at < end && (data[at] | LOWER_CASE_BIT) != letter) {
      at++;
    }
    return at;
  }

  private static boolean spells(String word, byte[] data, int start, int end) {
    if (end - start != word.length()) {
      return false;
    }
    for (int i = 0; i < word.length(); i++) {
      if ((data[start + i] | LOWER_CASE_BIT) != word.charAt(i)) {
        return false;
      }
    }
    return true;
  }
}
