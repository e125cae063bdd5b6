package io.sketchd.server.sharding;

import io.sketchd.server.cluster.Move;
import io.sketchd.server.cluster.ShardState;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The six steps of a move, as docs/architecture.md numbers them. */
final class MoveSteps {
  static final int NONE = 0;
  static final int IMPORTING = 1;
  static final int COPYING = 2;
  static final int FROZEN = 3;
  static final int PREPARED = 4;
  static final int GIVEN = 5;
  static final int OWNED = 6;

  private static final Logger logger = LoggerFactory.getLogger(MoveSteps.class);

  private MoveSteps() {}

  /** Notes a step that is committed, and that the other shard has yet to hear of. */
  static void reached(int step) {
    logger.debug("Moving slots: step {}", step);
  }

  /** Returns the step that leads from one state to another, if any does. */
  static int between(ShardState before, ShardState after) {
    Move move = after.move();
    if (move == null) {
      return before.move() != null && !before.claim().equals(after.claim()) ? OWNED : NONE;
    }
    if (move.equals(before.move())) {
      return NONE;
    }
    return switch (move.step()) {
      case SENDING -> NONE;
      case IMPORTING -> IMPORTING;
      case FROZEN -> FROZEN;
      case PREPARED -> PREPARED;
      case GIVEN -> GIVEN;
    };
  }
}
