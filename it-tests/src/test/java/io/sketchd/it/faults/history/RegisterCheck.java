package io.sketchd.it.faults.history;

import static io.sketchd.it.faults.history.Violation.notLinearizable;
import static java.util.Comparator.comparingLong;

import io.sketchd.it.faults.history.Call.Action;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Checks one register whose writes all differ. An item of a filter is one too, set once to 1.
 *
 * <p>As each read names its write, no search is needed. A value's write and reads must come
 * together, so the history is linearizable unless a read ends before its write starts, or each of
 * two values has a call that ends before one of the other starts.
 */
final class RegisterCheck {
  /** The write of one value, and the reads that gave it. */
  private static final class Reign {
    final Call write;
    Call firstToEnd;
    Call lastToStart;

    Reign(Call write) {
      this.write = write;
      firstToEnd = write;
      lastToStart = write;
    }

    void add(Call read) {
      firstToEnd = read.latest() < begunBy() ? read : firstToEnd;
      lastToStart = read.earliest() > lastsUntil() ? read : lastToStart;
    }

    long begunBy() {
      return firstToEnd.latest();
    }

    long lastsUntil() {
      return lastToStart.earliest();
    }
  }

  private static final Call CREATION =
      new Call("the start", Action.SET, "", 0, false, -1, -1, Call.Outcome.OK, List.of(), "");

  private RegisterCheck() {}

  static Optional<Violation> check(List<Call> calls) {
    Map<Long, Reign> reigns = new HashMap<>(Map.of(0L, new Reign(CREATION)));
    for (Call call : calls) {
      if (isWrite(call)) {
        reigns.put(call.action() == Action.ADD ? 1 : call.argument(), new Reign(call));
      }
    }
    for (Call call : calls) {
      if (!isWrite(call) && call.isOk()) {
        Reign reign = reigns.get(call.result());
        if (reign == null) {
          return Optional.of(notLinearizable("a read shows a write that did not run", call));
        }
        if (call.end() < reign.write.start()) {
          return Optional.of(notLinearizable("a read shows a later write", call, reign.write));
        }
        reign.add(call);
      }
    }
    return findOverlap(reigns.values().stream().sorted(comparingLong(Reign::begunBy)).toList());
  }

  private static Optional<Violation> findOverlap(List<Reign> reigns) {
    // For each moment, the reign that lasts longest of those begun by then.
    TreeMap<Long, Reign> longest = new TreeMap<>();
    for (Reign reign : reigns) {
      Map.Entry<Long, Reign> earlier = longest.lowerEntry(reign.lastsUntil());
      if (earlier != null && earlier.getValue().lastsUntil() > reign.begunBy()) {
        Reign other = earlier.getValue();
        return Optional.of(
            notLinearizable(
                "a value came back after another had replaced it",
                other.firstToEnd,
                reign.lastToStart,
                reign.firstToEnd,
                other.lastToStart));
      }
      if (longest.isEmpty() || reign.lastsUntil() > longest.lastEntry().getValue().lastsUntil()) {
        longest.put(reign.begunBy(), reign);
      }
    }
    return Optional.empty();
  }

  private static boolean isWrite(Call call) {
    return call.action() == Action.SET || call.action() == Action.ADD;
  }
}
