package io.sketchd.sketches.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QuotientTableTest {
  private static final StoredForm FORM = new StoredForm("a table", 1, HashId.NONE);

  private static Map<Long, Long> contents(QuotientTable table) {
    Map<Long, Long> contents = new TreeMap<>();
    QuotientCursor at = new QuotientCursor(table.slots());
    for (; at.fingerprint() != QuotientCursor.END; at.advance()) {
      contents.put(at.fingerprint(), at.count());
    }
    return contents;
  }

  private static byte[] bytes(QuotientTable table) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    table.slots().writeTo(new DataOutputStream(bytes));
    return bytes.toByteArray();
  }

  /** The homes are the last few, so that with few of them one long cluster wraps around. */
  @ParameterizedTest
  @CsvSource({
    "6, 1, 64",
    "6, 2, 3",
    "6, 56, 64",
    "7, 7, 128",
    "8, 1, 20",
    "8, 13, 2",
    "8, 32, 100",
    "9, 3, 512",
    "9, 33, 70"
  })
  void matchesAPlainMultisetUpToItsLastFreeSlot(int slotBits, int valueBits, int homes)
      throws IOException {
    SplittableRandom random = new SplittableRandom(slotBits * 100L + valueBits);
    QuotientTable table = new QuotientTable(QuotientSlots.empty(slotBits, valueBits), 0);
    int slots = 1 << slotBits;
    List<Long> held = new ArrayList<>();
    Map<Long, Long> model = new TreeMap<>();
    for (int step = 0; step < 8000; step++) {
      long stranger =
          (1L << (slotBits + valueBits)) - 1 - random.nextLong((long) homes << valueBits);
      assertThat(table.count(stranger)).isEqualTo(model.getOrDefault(stranger, 0L));
      int addsInTen = step / 2000 % 2 == 0 ? 8 : 4;
      if (held.isEmpty() || (held.size() < slots - 1 && random.nextInt(10) < addsInTen)) {
        boolean again = !held.isEmpty() && random.nextInt(8) < step / 1000;
        long added = again ? held.get(random.nextInt(held.size())) : stranger;
        held.add(added);
        assertThat(table.add(added)).isEqualTo(model.merge(added, 1L, Long::sum) == 1);
      } else {
        long removed = held.remove(random.nextInt(held.size()));
        model.compute(removed, (key, copies) -> copies == 1 ? null : copies - 1);
        assertThat(table.remove(removed)).isTrue();
      }
      if (step % 50 == 0) {
        assertThat(!model.containsKey(stranger) && table.remove(stranger)).isFalse();
        assertIsTheLayoutOf(table, model, held.size());
      }
    }
  }

  private static void assertIsTheLayoutOf(QuotientTable table, Map<Long, Long> model, int items)
      throws IOException {
    QuotientSlots slots = table.slots();
    assertThat(contents(table)).isEqualTo(model);
    assertThat(table.distinct()).isEqualTo(model.size());
    assertThat(QuotientAudit.check(slots, items, FORM).distinct()).isEqualTo(model.size());
    assertThat(bytes(QuotientBuilder.resized(slots, slots.slotBits()))).isEqualTo(bytes(table));
    if (slots.valueBits() > 1) {
      QuotientTable doubled = QuotientBuilder.resized(slots, slots.slotBits() + 1);
      assertThat(contents(QuotientAudit.check(doubled.slots(), items, FORM))).isEqualTo(model);
    }
  }

  @Test
  void copiesTakeSlotsLogarithmicInTheirNumber() throws SketchFormatException {
    QuotientTable table = new QuotientTable(QuotientSlots.empty(6, 4), 0);
    for (int n = 0; n < 100_000; n++) {
      table.add(0);
    }

    assertThat(table.count(0)).isEqualTo(100_000);
    assertThat(new QuotientCursor(table.slots()).end()).isEqualTo(1 + 5);
    assertThat(QuotientAudit.check(table.slots(), 100_000, FORM).distinct()).isOne();
  }
}
