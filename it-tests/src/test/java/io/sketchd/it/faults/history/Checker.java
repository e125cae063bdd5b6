package io.sketchd.it.faults.history;

import static java.util.stream.Collectors.groupingBy;

import io.sketchd.it.faults.history.Call.Action;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Checks a history. It is linearizable if each call can be given one instant between its start and
 * its end, such that a lone server would have given those replies. That holds for all keys if it
 * holds for each, so they are checked apart. A read that may lag may be given an earlier instant.
 */
final class Checker {
  private Checker() {}

  static List<Violation> check(List<Call> calls) {
    List<Violation> found = new ArrayList<>();
    calls.stream()
        .filter(call -> call.action() == Action.INCREMENT || call.action() == Action.COUNT)
        .filter(call -> call.results().stream().distinct().count() > 1)
        .findFirst()
        .ifPresent(
            call -> found.add(new Violation(Violation.Kind.SPLIT_TRANSACTION, call.toString())));
    Function<Call, String> item = call -> call.key() + " " + call.argument();
    found.addAll(each(calls, Call::key, RegisterCheck::check, Action.SET, Action.GET));
    found.addAll(each(calls, item, RegisterCheck::check, Action.ADD, Action.EXISTS));
    found.addAll(each(calls, Call::key, CounterCheck::check, Action.INCREMENT, Action.COUNT));
    found.addAll(each(calls, Call::key, QueueCheck::check, Action.PUSH, Action.POP, Action.LIST));
    return found;
  }

  private static List<Violation> each(
      List<Call> calls,
      Function<Call, String> subject,
      Function<List<Call>, Optional<Violation>> check,
      Action... actions) {
    return calls.stream()
        .filter(Call::mayHaveRun)
        .filter(call -> Stream.of(actions).anyMatch(call.action()::equals))
        .collect(groupingBy(subject))
        .values()
        .stream()
        .flatMap(ofOne -> check.apply(ofOne).stream())
        .toList();
  }
}
