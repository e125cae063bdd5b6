package io.sketchd.it.peer;

import io.sketchd.it.harness.Notation;
import java.util.List;
import java.util.Locale;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** A request, which may be malformed in any way. */
record RawRequest(List<String> all) {
  static RawRequest of(String request) {
    return new RawRequest(Notation.parseRequest(request));
  }

  String command() {
    return get(0).toUpperCase(Locale.ROOT);
  }

  /** Tells whether the command's name matches a regular expression. */
  boolean is(String commands) {
    return command().matches(commands);
  }

  /** Tells whether any argument matches a regular expression, in any letter case. */
  boolean has(String keywords) {
    return all.stream().skip(1).anyMatch(word -> word.matches("(?i)" + keywords));
  }

  /** Returns a word, or an empty one past the end. */
  String get(int index) {
    return index < all.size() ? all.get(index) : "";
  }

  /** Returns a word as a number, or NaN. */
  double number(int index) {
    try {
      return get(index).matches("0x\\p{XDigit}+")
          ? Long.decode(get(index))
          : Double.parseDouble(get(index));
    } catch (NumberFormatException e) {
      return Double.NaN;
    }
  }

  DoubleStream numbers() {
    return IntStream.range(1, all.size()).mapToDouble(this::number);
  }

  DoubleStream numbersAfter(String keyword) {
    return IntStream.range(2, all.size())
        .filter(i -> get(i - 1).equalsIgnoreCase(keyword))
        .mapToDouble(this::number);
  }

  @Override
  public String toString() {
    return Notation.formatRequest(all);
  }
}
