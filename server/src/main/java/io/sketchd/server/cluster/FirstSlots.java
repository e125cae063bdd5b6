package io.sketchd.server.cluster;

import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Deals out the slots of a new cluster. */
public final class FirstSlots {
  private static final long FIRST_EPOCH = 1;
  private static final int NOBODY = -1;

  private FirstSlots() {}

  /**
   * Splits the slots evenly, unless some shards begin with keys. Then those get all slots: each the
   * ones that it has keys in, and the empty ones that follow.
   *
   * @param founders in order, each claiming the slots that it has keys in
   */
  public static Atlas deal(List<Shard> founders) throws Refused {
    int[] owners = new int[HashSlot.COUNT];
    if (founders.stream().allMatch(shard -> shard.slots().isEmpty())) {
      for (int index = 0; index < founders.size(); index++) {
        Arrays.fill(
            owners,
            Math.round((float) index * HashSlot.COUNT / founders.size()),
            HashSlot.COUNT,
            index);
      }
    } else {
      followKeys(founders, owners);
    }
    return Atlas.of(
        IntStream.range(0, founders.size())
            .mapToObj(
                index ->
                    founders
                        .get(index)
                        .with(
                            new Claim(
                                FIRST_EPOCH, SlotSet.where(slot -> owners[slot] == index), false)))
            .toArray(Shard[]::new));
  }

  private static void followKeys(List<Shard> founders, int[] owners) throws Refused {
    Arrays.fill(owners, NOBODY);
    for (int index = 0; index < founders.size(); index++) {
      for (int slot : founders.get(index).slots().stream().toArray()) {
        if (owners[slot] != NOBODY) {
          throw new Refused(
              "both %s and %s have keys in slot %d; empty the folders of one"
                  .formatted(
                      founders.get(owners[slot]).describe(), founders.get(index).describe(), slot));
        }
        owners[slot] = index;
      }
    }
    int latest = IntStream.of(owners).filter(owner -> owner != NOBODY).findFirst().orElseThrow();
    for (int slot = 0; slot < owners.length; slot++) {
      latest = owners[slot] == NOBODY ? latest : owners[slot];
      owners[slot] = latest;
    }
  }
}
