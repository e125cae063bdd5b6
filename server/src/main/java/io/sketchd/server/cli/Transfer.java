package io.sketchd.server.cli;

import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** Slots that are to go from one shard to another. */
record Transfer(Holding from, Holding to, SlotSet slots) {
  /**
   * Cuts it into pieces of at most so many bytes. A slot that is larger has no other data with it.
   */
  List<Transfer> portions(SlotUsage usage, long mostBytes) {
    List<Transfer> portions = new ArrayList<>();
    BitSet portion = new BitSet();
    long bytes = 0;
    for (int slot : slots.stream().toArray()) {
      if (bytes > 0 && usage.bytes(slot) > 0 && bytes + usage.bytes(slot) > mostBytes) {
        portions.add(new Transfer(from, to, SlotSet.where(portion::get)));
        portion.clear();
        bytes = 0;
      }
      portion.set(slot);
      bytes += usage.bytes(slot);
    }
    portions.add(new Transfer(from, to, SlotSet.where(portion::get)));
    return portions;
  }
}
