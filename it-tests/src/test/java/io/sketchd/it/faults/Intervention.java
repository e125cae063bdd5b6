package io.sketchd.it.faults;

/** What is done to a move once it has been stalled at a step. */
interface Intervention {
  int step();

  /** Ends with the stall released, every node started again and the network whole. */
  void inflict(MoveRound round);
}
