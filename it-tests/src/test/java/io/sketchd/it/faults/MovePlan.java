package io.sketchd.it.faults;

import io.sketchd.it.harness.RunningGroup;
import io.sketchd.it.harness.Slots;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * A move that is to be made. A target that is not running is added first.
 *
 * @param isDrain whether these are the source's last slots, and it is then to retire
 */
record MovePlan(RunningGroup source, RunningGroup target, Slots slots, boolean isDrain) {
  /** Returns the shards' slots once it is completed. */
  Map<RunningGroup, Slots> applyTo(Map<RunningGroup, Slots> layout) {
    Map<RunningGroup, Slots> after = new LinkedHashMap<>(layout);
    after.merge(source, slots, Slots::minus);
    after.merge(target, slots, Slots::plus);
    return after;
  }

  @Override
  public String toString() {
    return "%s %d slots from %s to %s"
        .formatted(isDrain ? "drain" : "move", slots.size(), source.nodes(), target.nodes());
  }
}
