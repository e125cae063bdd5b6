package io.sketchd.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FirstSlotsTest {
  @Test
  void anEmptySlotGoesWithTheKeysBeforeIt() throws Refused {
    assertThat(FirstSlots.deal(founders("9000", "none", "100,200,12000")).shards())
        .map(shard -> shard.id() + ": " + shard.slots())
        .containsExactly("2: 0-8999,12000-16383", "0: 9000-11999", "1: none");
  }

  @Test
  void twoShardsCannotBothBringKeysOfOneSlot() {
    assertThatThrownBy(() -> FirstSlots.deal(founders("5-7", "7")))
        .hasMessageContaining("both the shard of h:1 and the shard of h:2 have keys in slot 7");
  }

  @Test
  void aStateOfAnySizeFitsASnapshotsNotes() throws IOException {
    List<Shard> shards =
        founders(
            SlotSet.where(slot -> slot % 2 == 0).toString(),
            SlotSet.where(slot -> slot % 2 == 1).toString());
    ShardState state = ShardState.entering("c", shards.get(0), FirstSlots.deal(shards));
    assertThat(state.toNotes().values())
        .hasSizeGreaterThan(1)
        .allMatch(note -> note.length() < 65_536);
    assertThat(ShardState.ofNotes(state.toNotes())).isEqualTo(state);
  }

  private static List<Shard> founders(String... slotsWithKeys) {
    return IntStream.range(0, slotsWithKeys.length)
        .mapToObj(
            index ->
                Shard.parse(
                    "%d 0 %s active 1 0 n/h:%d/up"
                        .formatted(index, slotsWithKeys[index], index + 1)))
        .toList();
  }
}
