package io.sketchd.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.cluster.MoveModel.Bounds;
import io.sketchd.server.cluster.MoveModel.Flaw;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.slf4j.LoggerFactory;

/**
 * Tries every order of messages and failures within a bound. In each world the slot has one owner,
 * whose count is exact and whom the atlases name, and the move can still come to an end.
 */
class MoveModelTest {
  /** {@code -Dmodel.moves=3} and the like widen it. */
  private static final Bounds BOUNDS =
      new Bounds(
          Integer.getInteger("model.moves", 2),
          Integer.getInteger("model.leaderChanges", 2),
          Integer.getInteger("model.writes", 1));

  @Test
  void noOrderOfMessagesAndFailuresBreaksAPromise() {
    MoveModel.Result result = new MoveModel(BOUNDS, Flaw.NONE).search();
    LoggerFactory.getLogger(MoveModelTest.class).info("{}: {}", BOUNDS, result);
    assertThat(result.violation()).isNull();
    assertThat(result.withAMoveCompleted()).isPositive().isLessThan(result.worlds());
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "NONE")
  void eachRuleIsNeeded(Flaw flaw) {
    assertThat(new MoveModel(BOUNDS, flaw).search().violation()).isNotNull();
  }
}
