package io.sketchd.server.cli;

import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How many keys and bytes each slot has. */
final class SlotUsage {
  private final long[] keys = new long[HashSlot.COUNT];
  private final long[] bytes = new long[HashSlot.COUNT];

  /** Takes in a reply of SHARD USAGE, but for the slots that the shard does not own. */
  void addReply(@Nullable Object reply, SlotSet owned) throws IOException {
    if (!(reply instanceof List<?> numbers) || numbers.size() % 3 != 0) {
      throw notUsage();
    }
    for (int i = 0; i < numbers.size(); i += 3) {
      long slot = number(numbers.get(i));
      if (slot < HashSlot.COUNT && owned.contains((int) slot)) {
        set((int) slot, number(numbers.get(i + 1)), number(numbers.get(i + 2)));
      }
    }
  }

  void set(int slot, long keyCount, long byteCount) {
    keys[slot] = keyCount;
    bytes[slot] = byteCount;
  }

  long bytes(int slot) {
    return bytes[slot];
  }

  long bytes(SlotSet slots) {
    return slots.stream().mapToLong(slot -> bytes[slot]).sum();
  }

  long keys(SlotSet slots) {
    return slots.stream().mapToLong(slot -> keys[slot]).sum();
  }

  /** Returns a size that the slot's largest value has at least. */
  long meanValue(int slot) {
    return bytes[slot] / Math.max(1, keys[slot]);
  }

  private static long number(@Nullable Object element) throws IOException {
    if (element instanceof Long number && number >= 0) {
      return number;
    }
    throw notUsage();
  }

  private static IOException notUsage() {
    return new IOException("the reply is not a list of slots, keys and bytes");
  }
}
