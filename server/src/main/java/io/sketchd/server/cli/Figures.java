package io.sketchd.server.cli;

import static java.util.stream.Collectors.joining;

import io.sketchd.server.slot.SlotSet;
import java.util.List;
import java.util.Locale;

/** Figures for people. No unit has a space before it, so a script can split a row at its spaces. */
final class Figures {
  private Figures() {}

  static String duration(long millis) {
    return millis < 1000 ? millis + "ms" : String.format(Locale.ROOT, "%.1fs", millis / 1e3);
  }

  static String size(long bytes) {
    int step = bytes < 1 << 20 ? 1 : bytes < 1 << 30 ? 2 : 3;
    return String.format(Locale.ROOT, "%.1f%cB", bytes / Math.pow(1024, step), " KMG".charAt(step));
  }

  /** Returns "1 slot" or "2 slots". */
  static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }

  /** Lists the first few ranges of some slots. */
  static String ranges(SlotSet slots, int most) {
    List<SlotSet.Range> ranges = slots.ranges();
    if (ranges.size() <= most) {
      return slots.toString();
    }
    return ranges.stream().limit(most).map(Object::toString).collect(joining(","))
        + " and "
        + count(ranges.size() - most, "more range");
  }
}
