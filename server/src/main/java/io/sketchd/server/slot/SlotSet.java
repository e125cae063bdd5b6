package io.sketchd.server.slot;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.IntPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A set of hash slots that never changes. It is written like {@code 0-99,200}, or {@code none}. */
public final class SlotSet {
  /** Consecutive slots, both ends included. */
  public record Range(int first, int last) {
    @Override
    public String toString() {
      return first == last ? Integer.toString(first) : first + "-" + last;
    }
  }

  public static final SlotSet NONE = new SlotSet(new BitSet());
  public static final SlotSet ALL = range(0, HashSlot.COUNT - 1);

  private static final String EMPTY = "none";
  private static final Pattern RANGE = Pattern.compile("([0-9]{1,5})(?:-([0-9]{1,5}))?");

  private final BitSet slots;

  private SlotSet(BitSet slots) {
    this.slots = slots;
  }

  public static SlotSet range(int first, int last) {
    BitSet slots = new BitSet();
    addRange(first, last, slots);
    return new SlotSet(slots);
  }

  public static SlotSet where(IntPredicate test) {
    BitSet slots = new BitSet();
    IntStream.range(0, HashSlot.COUNT).filter(test).forEach(slots::set);
    return new SlotSet(slots);
  }

  /** Reads what {@link #toString} gives, or throws {@link IllegalArgumentException}. */
  public static SlotSet parse(String text) {
    BitSet slots = new BitSet();
    for (String word : text.equals(EMPTY) ? new String[0] : text.split(",", -1)) {
      Matcher range = RANGE.matcher(word);
      if (!range.matches()) {
        throw new IllegalArgumentException("write slots as in 0-99,200");
      }
      int first = Integer.parseInt(range.group(1));
      addRange(first, range.group(2) == null ? first : Integer.parseInt(range.group(2)), slots);
    }
    return new SlotSet(slots);
  }

  public boolean contains(int slot) {
    return slots.get(slot);
  }

  public boolean containsAll(SlotSet other) {
    return other.minus(this).isEmpty();
  }

  public boolean intersects(SlotSet other) {
    return slots.intersects(other.slots);
  }

  public boolean isEmpty() {
    return slots.isEmpty();
  }

  public int size() {
    return slots.cardinality();
  }

  /** Gives the slots in order. */
  public IntStream stream() {
    return slots.stream();
  }

  public SlotSet plus(SlotSet other) {
    return combine(BitSet::or, other);
  }

  public SlotSet minus(SlotSet other) {
    return combine(BitSet::andNot, other);
  }

  public List<Range> ranges() {
    List<Range> ranges = new ArrayList<>();
    for (int first = slots.nextSetBit(0); first >= 0; ) {
      int end = slots.nextClearBit(first);
      ranges.add(new Range(first, end - 1));
      first = slots.nextSetBit(end);
    }
    return ranges;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof SlotSet set && slots.equals(set.slots);
  }

  @Override
  public int hashCode() {
    return slots.hashCode();
  }

  @Override
  public String toString() {
    return isEmpty() ? EMPTY : ranges().stream().map(Range::toString).collect(joining(","));
  }

  private SlotSet combine(BiConsumer<BitSet, BitSet> operation, SlotSet other) {
    BitSet result = new BitSet();
    result.or(slots);
    operation.accept(result, other.slots);
    return new SlotSet(result);
  }

  private static void addRange(int first, int last, BitSet slots) {
    if (first > last || last >= HashSlot.COUNT) {
      throw new IllegalArgumentException("slots go upwards, from 0 to " + (HashSlot.COUNT - 1));
    }
    slots.set(first, last + 1);
  }
}
