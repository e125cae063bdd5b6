package io.sketchd.it.harness;

import java.util.BitSet;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.util.JedisClusterCRC16;

/** A set of hash slots, written as the server does: {@code 0-99,200}, or {@code none}. */
public final class Slots {
  public static final int COUNT = 16_384;
  public static final Slots NONE = of(IntStream.empty());
  public static final Slots ALL = of(IntStream.range(0, COUNT));

  private final BitSet slots;

  private Slots(BitSet slots) {
    this.slots = slots;
  }

  public static int ofKey(String key) {
    return JedisClusterCRC16.getSlot(key);
  }

  public static Slots of(IntStream slots) {
    return new Slots(slots.collect(BitSet::new, BitSet::set, BitSet::or));
  }

  public static Slots parse(String text) {
    BitSet slots = new BitSet();
    for (String range : text.equals("none") ? new String[0] : text.split(",", -1)) {
      String[] ends = range.split("-", -1);
      slots.set(Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1]) + 1);
    }
    return new Slots(slots);
  }

  /** Returns the first of {@code {stem0}}, {@code {stem1}} and so on whose slot is one of these. */
  public String tag(String stem) {
    if (isEmpty()) {
      throw new IllegalStateException("there are no slots");
    }
    return IntStream.iterate(0, i -> i + 1)
        .mapToObj(i -> "{" + stem + i + "}")
        .filter(tag -> contains(ofKey(tag)))
        .findFirst()
        .orElseThrow();
  }

  public boolean contains(int slot) {
    return slots.get(slot);
  }

  public boolean isEmpty() {
    return slots.isEmpty();
  }

  public int size() {
    return slots.cardinality();
  }

  public IntStream stream() {
    return slots.stream();
  }

  public Slots plus(Slots other) {
    return of(IntStream.concat(stream(), other.stream()));
  }

  public Slots minus(Slots other) {
    return of(stream().filter(slot -> !other.contains(slot)));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Slots set && slots.equals(set.slots);
  }

  @Override
  public int hashCode() {
    return slots.hashCode();
  }

  @Override
  public String toString() {
    StringJoiner ranges = new StringJoiner(",").setEmptyValue("none");
    for (int first = slots.nextSetBit(0); first >= 0; ) {
      int last = slots.nextClearBit(first) - 1;
      ranges.add(first == last ? Integer.toString(first) : first + "-" + last);
      first = slots.nextSetBit(last + 1);
    }
    return ranges.toString();
  }
}
