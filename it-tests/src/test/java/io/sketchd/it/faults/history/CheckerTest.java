package io.sketchd.it.faults.history;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.faults.history.Call.Action;
import io.sketchd.it.faults.history.Call.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A call is written {@code start-end ACTION argument results...}. In place of the results, {@code
 * ?} is an unknown outcome and {@code !} a refusal. A {@code ~} before the action means it may lag.
 */
class CheckerTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "1-2 GET 0 0; 3-4 SET 7; 5-6 GET 0 7",
        "1-9 SET 7; 2-3 GET 0 0; 4-5 GET 0 7",
        "1-4 SET 7; 2-3 SET 8; 5-6 GET 0 7",
        "1-2 SET 7 ?; 3-4 GET 0 0; 5-6 GET 0 7",
        "1-2 SET 7 ?; 3-4 SET 8; 5-6 GET 0 8",
        "1-2 SET 7 !; 3-4 GET 0 0",
        "1-2 SET 7; 3-4 SET 8; 5-6 ~GET 0 7; 7-8 ~GET 0 0",
        "1-2 ADD 7; 3-4 EXISTS 7 1; 5-6 EXISTS 8 0; 7-8 ~EXISTS 7 0",
        "1-2 INCREMENT 0 1; 3-4 INCREMENT 0 ?; 5-6 COUNT 0 1; 7-8 INCREMENT 0 3",
        "1-4 INCREMENT 0 2 2; 2-3 INCREMENT 0 1 1; 5-6 ~COUNT 0 1 1",
        "1-2 PUSH 7; 3-4 PUSH 8; 5-6 POP 0 7; 7-8 LIST 0 8",
        "1-2 PUSH 7; 3-4 POP 0 ?; 5-6 PUSH 8 ?; 7-8 LIST 0",
        "1-4 POP 0 7; 2-3 PUSH 7 ?; 5-6 POP 0; 7-8 LIST 0"
      })
  void acceptsWhatALoneServerCouldHaveAnswered(String history) {
    assertThat(Checker.check(parse(history))).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          1-2 SET 7; 3-4 GET 0 0                                      | came back
          1-2 SET 7; 3-4 SET 8; 5-6 GET 0 7                           | came back
          1-2 SET 7; 3-9 SET 8 ?; 4-5 GET 0 8; 6-7 GET 0 7            | came back
          1-4 SET 7; 2-3 SET 8; 5-6 GET 0 7; 7-8 GET 0 8              | came back
          1-2 SET 7 !; 3-4 GET 0 7                                    | did not run
          1-2 ~GET 0 7; 3-4 SET 7                                     | a later write
          1-2 ADD 7; 3-4 EXISTS 7 0                                   | came back
          1-2 ADD 7 ?; 3-4 ~EXISTS 7 1; 5-6 EXISTS 7 0                | came back
          1-2 ADD 7 !; 3-4 EXISTS 7 1                                 | did not run
          1-2 INCREMENT 0 1; 3-4 COUNT 0 0                            | went back
          1-2 INCREMENT 0 1; 3-4 INCREMENT 0 1                        | already reached
          1-2 INCREMENT 0 ?; 3-4 ~COUNT 0 1; 5-6 COUNT 0 0            | went back
          1-2 INCREMENT 0 ?; 3-4 COUNT 0 2                            | above the increments
          1-2 INCREMENT 0 !; 3-4 INCREMENT 0 2                        | above the increments
          1-2 COUNT 0 1; 3-4 INCREMENT 0 ?                            | above the increments
          1-2 INCREMENT 0 ?; 3-4 ~COUNT 0 1 0                         | SPLIT_TRANSACTION
          1-2 INCREMENT 0 ?; 3-4 INCREMENT 0 2 1                      | SPLIT_TRANSACTION
          1-2 PUSH 7; 3-4 LIST 0                                      | 1 items are gone
          1-2 PUSH 7; 3-4 PUSH 8; 5-6 POP 0 ?; 7-8 POP 0 !; 9-9 LIST 0 | 2 items are gone
          1-2 PUSH 7; 3-4 POP 0 7; 5-6 POP 0 7                        | came twice
          1-2 PUSH 7; 3-4 POP 0 7; 5-6 LIST 0 7                       | came twice
          1-2 PUSH 7 !; 3-4 POP 0 7                                   | had not been pushed
          1-2 POP 0 7; 3-4 PUSH 7                                     | had not been pushed
          """)
  void findsEachKindOfViolation(String history, String words) {
    assertThat(Checker.check(parse(history))).singleElement().asString().contains(words);
  }

  @Test
  void agreesWithASearchOfEveryOrder() {
    SplittableRandom random = new SplittableRandom(1);
    int trials = 20_000;
    int accepted = 0;
    for (int trial = 0; trial < trials; trial++) {
      List<Call> calls = randomCalls(random, trial % 2 == 0);
      boolean expected = hasOrder(calls, 0);
      assertThat(Checker.check(calls).isEmpty()).as("%s", calls).isEqualTo(expected);
      accepted += expected ? 1 : 0;
    }
    assertThat(accepted).isBetween(trials / 10, trials * 9 / 10);
  }

  private static List<Call> randomCalls(SplittableRandom random, boolean isCounter) {
    List<Call> calls = new ArrayList<>();
    int writes = 0;
    for (int i = random.nextInt(2, 8); i > 0; i--) {
      boolean isWrite = random.nextBoolean();
      writes += isWrite ? 1 : 0;
      Action write = isCounter ? Action.INCREMENT : Action.SET;
      Action read = isCounter ? Action.COUNT : Action.GET;
      Outcome outcome =
          random.nextInt(3) > 0
              ? Outcome.OK
              : random.nextBoolean() ? Outcome.UNKNOWN : Outcome.NOT_RUN;
      long start = random.nextInt(12);
      calls.add(
          new Call(
              "c",
              isWrite ? write : read,
              "k",
              writes,
              random.nextInt(5) == 0,
              start,
              start + random.nextInt(6),
              outcome,
              outcome == Outcome.OK ? List.of(random.nextLong(writes + 1)) : List.of(),
              ""));
    }
    return calls;
  }

  /** The definition of linearizability, which is too slow for a real history. */
  private static boolean hasOrder(List<Call> left, long value) {
    if (left.stream().noneMatch(Call::isOk)) {
      return true;
    }
    for (Call next : left) {
      List<Call> rest = new ArrayList<>(left);
      rest.remove(next);
      long after =
          switch (next.action()) {
            case SET -> next.argument();
            case INCREMENT -> value + 1;
            default -> value;
          };
      if (next.outcome() != Outcome.NOT_RUN
          && rest.stream().noneMatch(other -> other.isOk() && other.end() < next.earliest())
          && (!next.isOk() || next.action() == Action.SET || next.result() == after)
          && hasOrder(rest, after)) {
        return true;
      }
    }
    return false;
  }

  private static List<Call> parse(String history) {
    return Stream.of(history.split("; ")).map(CheckerTest::parseCall).toList();
  }

  private static Call parseCall(String text) {
    String[] words = text.split("[ -]", -1);
    Outcome outcome =
        text.endsWith("?") ? Outcome.UNKNOWN : text.endsWith("!") ? Outcome.NOT_RUN : Outcome.OK;
    return new Call(
        "c",
        Action.valueOf(words[2].replace("~", "")),
        "k",
        Long.parseLong(words[3]),
        words[2].startsWith("~"),
        Long.parseLong(words[0]),
        Long.parseLong(words[1]),
        outcome,
        outcome == Outcome.OK ? Stream.of(words).skip(4).map(Long::valueOf).toList() : List.of(),
        "");
  }
}
