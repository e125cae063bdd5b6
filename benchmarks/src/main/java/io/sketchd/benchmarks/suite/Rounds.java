package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Samples;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The schedule of a timed comparison.
 *
 * @param count how many rounds each contender gets
 * @param seconds about how long a round takes the slowest contender
 * @param warmUpSeconds how long each contender is loaded beforehand
 */
public record Rounds(int count, double seconds, double warmUpSeconds) {
  /** The fewest rounds whose median the method accepts. */
  public static final int METHOD_COUNT = 5;

  /** One contender's part in one round. */
  interface Turn<C, R> {
    R take(C contender, int round) throws IOException;
  }

  /** Lets the contenders take turns, so that a drift in the machine's speed touches all alike. */
  <C, R> List<Samples<R>> alternate(List<C> contenders, Progress progress, Turn<C, R> turn)
      throws IOException {
    List<List<R>> results = new ArrayList<>();
    contenders.forEach(contender -> results.add(new ArrayList<>()));
    for (int round = 1; round <= count; round++) {
      progress.step("round " + round + " of " + count);
      for (int i = 0; i < contenders.size(); i++) {
        results.get(i).add(turn.take(contenders.get(i), round));
      }
    }
    return results.stream().map(Samples::new).toList();
  }
}
