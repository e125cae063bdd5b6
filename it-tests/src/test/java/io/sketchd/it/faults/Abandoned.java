package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Violation;

/** A violation after which a round cannot go on. */
final class Abandoned extends RuntimeException {
  final transient Violation violation;

  Abandoned(Violation.Kind kind, String evidence) {
    super(evidence);
    violation = new Violation(kind, evidence);
  }
}
