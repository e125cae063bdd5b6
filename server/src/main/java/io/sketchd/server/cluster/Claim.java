package io.sketchd.server.cluster;

import io.sketchd.server.slot.SlotSet;

/**
 * The slots that a shard owns. Only that shard's log changes it.
 *
 * @param epoch rises with each change, and on taking slots goes above their former owner's. So of
 *     two claims by one shard, or to one slot, the one with the higher epoch is the later
 * @param isRetired whether the shard has left the cluster, for good
 */
public record Claim(long epoch, SlotSet slots, boolean isRetired) {
  /** That of a shard that has just joined. */
  public static final Claim NOTHING = new Claim(0, SlotSet.NONE, false);

  public Claim retired() {
    return new Claim(epoch + 1, SlotSet.NONE, true);
  }

  boolean isLaterThan(Claim other) {
    return isRetired == other.isRetired ? epoch > other.epoch : isRetired;
  }
}
