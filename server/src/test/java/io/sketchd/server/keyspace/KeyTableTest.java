package io.sketchd.server.keyspace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class KeyTableTest {
  private final SplittableRandom random = new SplittableRandom(1);
  private final KeyTable table = new KeyTable();
  private final List<Entry> model = new ArrayList<>();
  private int nextKey;

  private Entry add() {
    // Few enough hashes that some entries share all 32 bits.
    Entry entry =
        new Entry(
            ("k" + nextKey++).getBytes(UTF_8), random.nextInt(1 << 16) * 0x9e3779b9, null, "");
    table.add(entry);
    return entry;
  }

  private Entry find(Entry entry) {
    return table.find(entry.hash, entry.key, 0, entry.key.length);
  }

  private void moveTowards(int size) {
    if (model.size() < size) {
      model.add(add());
    } else if (!model.isEmpty()) {
      Entry gone = model.remove(random.nextInt(model.size()));
      table.remove(gone);
      assertThat(find(gone)).isNull();
    }
  }

  @Test
  void holdsWhatAListHoldsWhileGrowingAndShrinking() {
    for (int size : new int[] {5000, 3, 700, 0}) {
      while (model.size() != size) {
        moveTowards(size);
        assertThat(table.size()).isEqualTo(model.size());
        if (!model.isEmpty()) {
          Entry any = model.get(random.nextInt(model.size()));
          assertThat(find(any)).isSameAs(any);
          Entry picked = table.pick(random.nextLong());
          assertThat(find(picked)).isSameAs(picked);
        }
      }
    }
    assertThat(table.sizeInBytes()).isLessThan(1024);
  }

  @Test
  void aWalkMeetsEachEntryThatStaysExactlyOnce() {
    List<Entry> staying = Stream.generate(this::add).limit(300).toList();
    List<Entry> met = new ArrayList<>();
    int step = 0;
    for (long position = 0; position < KeyTable.END; step++) {
      position = table.visitBucket(position, met::add);
      for (int i = 0; i < 60; i++) {
        moveTowards(step / 150 % 2 == 0 ? 8000 : 0);
      }
    }
    assertThat(step).as("steps, which must span growth and shrinking").isGreaterThan(600);
    assertThat(met).containsAll(staying).doesNotHaveDuplicates();
  }
}
