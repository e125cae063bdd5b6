package io.sketchd.server.cluster;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What somebody knows of a cluster's shards. It never changes, and two merge into the same in any
 * order. It only says where to send a client, so a stale one costs a hop and never a write.
 */
public final class Atlas {
  public static final Atlas EMPTY = new Atlas(new TreeMap<>());

  private final SortedMap<String, Shard> byId;

  /** Worked out when first needed. Its elements are written before it is. */
  @SuppressWarnings("VolatileArrayField")
  private volatile @Nullable Shard @Nullable [] owners;

  private Atlas(SortedMap<String, Shard> byId) {
    this.byId = byId;
  }

  public static Atlas of(Shard... shards) {
    return EMPTY.with(List.of(shards));
  }

  /** Reads what {@link #toString} gives, or throws {@link IllegalArgumentException}. */
  public static Atlas parse(String text) {
    return EMPTY.with(text.lines().map(Shard::parse).toList());
  }

  /** Returns this one itself if the other tells nothing new. */
  public Atlas mergedWith(Atlas other) {
    return with(other.byId.values());
  }

  /** Returns the shards that have not retired: by their first slot, and those with none last. */
  public List<Shard> shards() {
    return byId.values().stream()
        .filter(shard -> !shard.claim().isRetired())
        .sorted(
            Comparator.comparingInt(
                shard -> shard.slots().stream().findFirst().orElse(HashSlot.COUNT)))
        .toList();
  }

  /** Returns the shard with this id, even if it has retired. */
  public @Nullable Shard shard(String id) {
    return byId.get(id);
  }

  public @Nullable Shard ownerOf(int slot) {
    @Nullable Shard[] known = owners;
    if (known == null) {
      known = findOwners();
      owners = known;
    }
    return known[slot];
  }

  /** Returns those of a shard's slots that no later claim has. */
  public SlotSet slotsOf(Shard shard) {
    SlotSet slots = shard.slots();
    for (Shard other : byId.values()) {
      slots = other.claim().epoch() > shard.claim().epoch() ? slots.minus(other.slots()) : slots;
    }
    return slots;
  }

  /** Returns the ids of the shards whose claims or addresses are not as in an earlier atlas. */
  public Set<String> changedSince(Atlas earlier) {
    return byId.values().stream()
        .filter(
            shard -> {
              Shard was = earlier.shard(shard.id());
              return was == null
                  || !was.claim().equals(shard.claim())
                  || !was.crew().addresses().equals(shard.crew().addresses());
            })
        .map(Shard::id)
        .collect(toSet());
  }

  /**
   * Returns the other shards most of whose addresses are now this one's, so that they cannot
   * return.
   */
  public List<Shard> lostTo(Shard successor) {
    return shards().stream().filter(shard -> succeeds(successor, shard)).toList();
  }

  /** Tells whether a shard is lost to the one with this id. */
  public boolean succeeds(String id, Shard shard) {
    Shard successor = byId.get(id);
    return successor != null && succeeds(successor, shard);
  }

  /** Tells whether a shard is lost to that one, or to any that is known. */
  public boolean hasSuccessor(Shard shard, Shard candidate) {
    return succeeds(candidate, shard)
        || shards().stream().anyMatch(other -> succeeds(other, shard));
  }

  /** Returns the highest epoch of any claim. */
  public long epoch() {
    return byId.values().stream().mapToLong(shard -> shard.claim().epoch()).max().orElse(0);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Atlas atlas && byId.equals(atlas.byId);
  }

  @Override
  public int hashCode() {
    return byId.hashCode();
  }

  /** Returns a line for each shard. */
  @Override
  public String toString() {
    return byId.values().stream().map(Shard::toString).collect(joining("\n"));
  }

  private static boolean succeeds(Shard successor, Shard shard) {
    Set<NodeAddress> former = shard.crew().addresses();
    return !shard.id().equals(successor.id())
        && former.stream().filter(successor.crew().addresses()::contains).count()
            > former.size() / 2;
  }

  private Atlas with(Collection<Shard> news) {
    SortedMap<String, Shard> merged = new TreeMap<>(byId);
    news.forEach(shard -> merged.merge(shard.id(), shard, Shard::mergedWith));
    return merged.equals(byId) ? this : new Atlas(merged);
  }

  private @Nullable Shard[] findOwners() {
    @Nullable Shard[] found = new Shard[HashSlot.COUNT];
    byId.values().stream()
        .sorted(Comparator.comparingLong(shard -> shard.claim().epoch()))
        .forEachOrdered(shard -> shard.slots().stream().forEach(slot -> found[slot] = shard));
    return found;
  }
}
