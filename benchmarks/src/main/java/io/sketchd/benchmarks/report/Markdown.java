package io.sketchd.benchmarks.report;

/** Keeps text that came from a server or a user from being read as markup. */
final class Markdown {
  private Markdown() {}

  static String escape(String text) {
    return text.replaceAll("\\p{Cntrl}+", " ").replaceAll("[\\\\|<\\[*`]", "\\\\$0");
  }
}
