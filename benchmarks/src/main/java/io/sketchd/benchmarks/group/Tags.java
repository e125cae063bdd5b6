package io.sketchd.benchmarks.group;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.util.List;
import java.util.stream.Stream;

/** Hash tags that put keys where a measurement wants them. */
public final class Tags {
  private Tags() {}

  /** Returns so many tags, with their braces, whose slots are among these. */
  public static List<String> in(SlotSet slots, int count) {
    return Stream.iterate(0, number -> number + 1)
        .map(number -> "{t" + number + "}")
        .filter(tag -> slots.contains(HashSlot.of(tag.getBytes(US_ASCII))))
        .limit(count)
        .toList();
  }
}
