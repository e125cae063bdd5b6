package io.sketchd.sketches.ordered;

/** How a member's weighted scores in several sets become one. */
public enum Aggregate {
  /** Their sum. */
  SUM,
  /** The least. */
  MIN,
  /** The greatest. */
  MAX,
  /** The sum of the weights of the sets that have the member, whatever its scores. */
  COUNT;

  /** Returns one set's contribution, which is NaN for zero times infinity. */
  double term(double score, double weight) {
    return this == COUNT ? weight : score * weight;
  }

  double combine(double total, double term) {
    return switch (this) {
      case SUM, COUNT -> zeroIfNaN(total + term);
      case MIN -> term < total ? term : total;
      case MAX -> term > total ? term : total;
    };
  }

  static double zeroIfNaN(double value) {
    return Double.isNaN(value) ? 0 : value;
  }
}
