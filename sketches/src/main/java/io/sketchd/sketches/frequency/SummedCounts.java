package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.window.SliceRange;
import io.sketchd.sketches.internal.window.Turn;
import io.sketchd.sketches.window.Window;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What all the slices of a {@link WindowedTopK} together say of the items last ranked, so that the
 * next ranking need ask only the slices that have changed. Losing it changes no count.
 */
final class SummedCounts {
  /** An item's sum over the slices that are not {@link #changed}. */
  private static final class Sum {
    final byte[] item;
    long value;

    Sum(HeavyHitter hitter) {
      item = hitter.item();
      value = hitter.count();
    }
  }

  private final Map<ByteBuffer, Sum> sums = new HashMap<>();
  private final long firstSlice;
  private final BitSet changed = new BitSet();

  /** Remembers the counts that {@link #after} or {@link #of} gave for the slices that stay. */
  SummedCounts(List<HeavyHitter> counted, SliceRange<TopK> staying) {
    // No write can go further back than a window before a slice in use.
    firstSlice = staying.numbers()[0] - Window.MAX_SLICES - 2;
    for (HeavyHitter hitter : counted) {
      if (hitter.count() < ListedTotals.MAX_SHARE) {
        sums.put(ByteBuffer.wrap(hitter.item()), new Sum(hitter));
      }
    }
  }

  /** Adds up an item's {@link TopK#estimateCount} in slices of one size. */
  static long of(byte[] data, int offset, int length, List<TopK> slices) {
    if (slices.isEmpty()) {
      return 0;
    }
    int hash = TopItemsHeap.hash(data, offset, length);
    HeavyKeeper located = slices.get(slices.size() - 1).keeper();
    int fingerprint = located.locate(data, offset, length);
    long sum = 0;
    for (int i = 0; i < slices.size(); i++) {
      TopK slice = slices.get(i);
      long listed = slice.leaders().countOf(hash, data, offset, length);
      long count = listed >= 0 ? listed : slice.keeper().highestHeld(located, fingerprint);
      sum = Counts.saturatedSum(sum, count);
    }
    return sum;
  }

  static List<HeavyHitter> of(List<byte[]> items, List<TopK> slices) {
    return items.stream().map(item -> new HeavyHitter(item, of(item, slices))).toList();
  }

  /** As {@link #of(List, List)}, for the slices that stay. It changes nothing. */
  List<HeavyHitter> after(Turn<TopK> turn, List<byte[]> items) {
    List<TopK> gone = turn.leaving().sketches(slice -> !isChanged(slice));
    List<TopK> missing = turn.staying().sketches(this::isChanged);
    return items.stream()
        .map(
            item -> {
              Sum sum = sums.get(ByteBuffer.wrap(item));
              return new HeavyHitter(
                  item,
                  sum == null
                      ? of(item, turn.staying().sketches())
                      : Counts.saturatedSum(sum.value - of(item, gone), of(item, missing)));
            })
        .toList();
  }

  /** Comes before each write to a slice. */
  void beforeWrite(long slice, TopK sketch) {
    if (isChanged(slice)) {
      return;
    }
    changed.set(indexOf(slice));
    if (sketch.totalCount() > 0) {
      List<TopK> alone = List.of(sketch);
      sums.values().forEach(sum -> sum.value -= of(sum.item, alone));
    }
  }

  boolean isChanged(long slice) {
    return changed.get(indexOf(slice));
  }

  int changedAmong(SliceRange<TopK> slices) {
    return slices.sketches(this::isChanged).size();
  }

  /** The ring drops a slice, and so ranks anew, before it is two windows on. */
  private int indexOf(long slice) {
    return (int) (slice - firstSlice);
  }

  private static long of(byte[] item, List<TopK> slices) {
    return of(item, 0, item.length, slices);
  }
}
