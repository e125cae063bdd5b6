package io.sketchd.it.faults.history;

import static io.sketchd.it.faults.history.Violation.notLinearizable;

import io.sketchd.it.faults.history.Call.Action;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Checks that each item pushed to one queue was popped once or is still there. A pop of unknown
 * outcome accounts for one that is neither. The order of the pops is not checked.
 */
final class QueueCheck {
  private QueueCheck() {}

  static Optional<Violation> check(List<Call> calls) {
    Map<Long, Call> pushes = new HashMap<>();
    of(calls, Action.PUSH).forEach(push -> pushes.put(push.argument(), push));
    Map<Long, Call> takers = new HashMap<>();
    for (Call call : calls) {
      for (long item : call.action() == Action.PUSH ? List.<Long>of() : call.results()) {
        Call push = pushes.get(item);
        if (push == null || call.end() < push.start()) {
          return Optional.of(notLinearizable("item " + item + " had not been pushed", call));
        }
        Call other = takers.put(item, call);
        if (other != null) {
          return Optional.of(notLinearizable("item " + item + " came twice", other, call));
        }
      }
    }
    Call[] missing =
        pushes.values().stream()
            .filter(push -> push.isOk() && !takers.containsKey(push.argument()))
            .toArray(Call[]::new);
    long inDoubt = of(calls, Action.POP).stream().filter(pop -> !pop.isOk()).count();
    if (missing.length > inDoubt && of(calls, Action.LIST).stream().anyMatch(Call::isOk)) {
      String what = "%d items are gone, and only %d pops are in doubt";
      return Optional.of(notLinearizable(what.formatted(missing.length, inDoubt), missing));
    }
    return Optional.empty();
  }

  private static List<Call> of(List<Call> calls, Action action) {
    return calls.stream().filter(call -> call.action() == action).toList();
  }
}
