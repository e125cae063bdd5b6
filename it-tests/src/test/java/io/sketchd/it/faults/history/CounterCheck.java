package io.sketchd.it.faults.history;

import static io.sketchd.it.faults.history.Violation.notLinearizable;
import static java.util.Comparator.comparingLong;

import io.sketchd.it.faults.history.Call.Action;
import java.util.List;
import java.util.Optional;

/**
 * Checks one counter. Its replies give the order of the calls, which must agree with their times.
 * Each count that no acknowledged increment gave needs an increment of unknown outcome that had
 * started in time, so the bounds are exact.
 */
final class CounterCheck {
  private CounterCheck() {}

  static Optional<Violation> check(List<Call> calls) {
    List<Call> ordered =
        calls.stream()
            .filter(Call::isOk)
            .sorted(
                comparingLong(Call::result)
                    .thenComparing(call -> !isIncrement(call))
                    .thenComparingLong(Call::earliest))
            .toList();
    List<Call> inDoubt =
        calls.stream()
            .filter(call -> isIncrement(call) && !call.isOk())
            .sorted(comparingLong(Call::start))
            .toList();
    long count = 0;
    long used = 0;
    Call lastToStart = null;
    for (Call call : ordered) {
      long unexplained = call.result() - count - (isIncrement(call) ? 1 : 0);
      if (unexplained < 0) {
        return Optional.of(notLinearizable("an increment gave a count already reached", call));
      }
      count = call.result();
      used += unexplained;
      if (used > inDoubt.size() || (used > 0 && inDoubt.get((int) used - 1).start() > call.end())) {
        return Optional.of(notLinearizable("a count is above the increments sent", call));
      }
      if (lastToStart != null && lastToStart.earliest() > call.end()) {
        return Optional.of(notLinearizable("a count went back", call, lastToStart));
      }
      if (lastToStart == null || call.earliest() > lastToStart.earliest()) {
        lastToStart = call;
      }
    }
    return Optional.empty();
  }

  private static boolean isIncrement(Call call) {
    return call.action() == Action.INCREMENT;
  }
}
