package io.sketchd.server.cluster;

/** What a source says of a move. It counts only once the source has committed an entry since. */
public enum Verdict {
  UNDECIDED,
  GIVEN,
  /**
   * The slots have not been given in that move and never will be, or the target has them already.
   */
  OVER
}
