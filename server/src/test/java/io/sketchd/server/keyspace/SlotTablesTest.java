package io.sketchd.server.keyspace;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The index of a cluster's stripe, against a plain set. */
class SlotTablesTest {
  private static final int STRIPE = 5;

  private final SlotTables tables = new SlotTables(STRIPE);
  private final Random random = new Random(1);
  private final List<Entry> model = new ArrayList<>();

  @Test
  void aWalkOfSomeSlotsMeetsEachOfTheirKeysOnceWhileTheTablesResize() {
    IntStream.range(0, 5000).forEach(i -> add(STRIPE + 64 * random.nextInt(8)));
    SlotSet slots = SlotSet.parse("69,133-300");
    Set<Entry> before =
        model.stream().filter(entry -> slots.contains(slotOf(entry))).collect(toSet());

    List<Entry> met = new ArrayList<>();
    for (long position = 0; (position = tables.seek(position, slots)) < KeyIndex.END; ) {
      position = tables.visitBucket(position, met::add);
      add(STRIPE + 64 * random.nextInt(8));
    }
    assertThat(Set.copyOf(met))
        .hasSameSizeAs(met)
        .containsAll(before)
        .allMatch(entry -> slots.contains(slotOf(entry)));
    assertThat(tables.sizeOf(69))
        .isEqualTo(model.stream().filter(entry -> slotOf(entry) == 69).count());

    model.forEach(tables::remove);
    assertThat(tables.size()).isZero();
    assertThat(tables.sizeInBytes()).isZero();
  }

  @Test
  void theKeysOfOneHashTagMakeNoLongChain() {
    IntStream.range(0, 100_000).forEach(i -> add(STRIPE));
    int longest = 0;
    for (long position = 0; position < KeyIndex.END; ) {
      List<Entry> chain = new ArrayList<>();
      position = tables.visitBucket(position, chain::add);
      longest = Math.max(longest, chain.size());
    }
    // With at most two keys a bucket on average, 20 in any has a chance below one in 10^8.
    assertThat(longest).isBetween(1, 19);
  }

  private void add(int slot) {
    long hash = SlotTables.hashOf(slot, random.nextLong());
    assertThat(Keyspace.slotOf(hash)).isEqualTo(slot);
    Entry entry = new Entry(new byte[0], (int) hash, null, null);
    tables.add(entry);
    model.add(entry);
  }

  private static int slotOf(Entry entry) {
    return SlotTables.slotOf(STRIPE, entry.hash);
  }
}
