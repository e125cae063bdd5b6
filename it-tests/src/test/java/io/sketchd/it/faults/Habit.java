package io.sketchd.it.faults;

import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.Stream;

/** What a client sends at a time, and the most that it then rests. */
record Habit(Function<SplittableRandom, List<Operation>> next, int restMillis) {
  static Habit reading(DataSet data) {
    return new Habit(random -> List.of(data.anyRead(random)), 8);
  }

  static Habit writing(DataSet data) {
    return new Habit(random -> List.of(data.anyWrite(random)), 10);
  }

  static Habit mixed(DataSet data) {
    return new Habit(random -> mixture(data, random, 1), 4);
  }

  static Habit pipelined(DataSet data) {
    return new Habit(random -> mixture(data, random, random.nextInt(2, 16)), 20);
  }

  static Habit popping(DataSet data, int restMillis) {
    return new Habit(random -> List.of(data.blockingPop()), restMillis);
  }

  static Habit hauling(DataSet data) {
    return new Habit(random -> List.of(data.hugeTransaction()), 2000);
  }

  Habit slower(int times) {
    return new Habit(next, restMillis * times);
  }

  private static List<Operation> mixture(DataSet data, SplittableRandom random, int count) {
    return Stream.generate(
            () -> random.nextInt(3) == 0 ? data.anyRead(random) : data.anyWrite(random))
        .limit(count)
        .toList();
  }
}
