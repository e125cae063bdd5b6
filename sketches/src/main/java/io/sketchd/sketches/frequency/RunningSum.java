package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.window.PastMerges;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** The sum of a window's past count-min slices. One that changes or leaves is subtracted. */
final class RunningSum implements PastMerges<CountMinSketch> {
  private final CountMinSlices kind;
  private final LongFunction<@Nullable CountMinSketch> slices;

  /** What is in the sum, by each slice's number modulo the length. */
  private final @Nullable CountMinSketch[] terms;

  private @Nullable CountMinSketch sum;

  RunningSum(CountMinSlices kind, int slots, LongFunction<@Nullable CountMinSketch> slices) {
    this.kind = kind;
    this.slices = slices;
    terms = new CountMinSketch[slots];
  }

  /** The range must hold every slice that an earlier one did, and that has not been released. */
  @Override
  public List<CountMinSketch> cover(long first, long end) {
    for (long slice = first; slice < end; slice++) {
      CountMinSketch sketch = slices.apply(slice);
      if (sketch != null && terms[placeOf(slice)] == null) {
        sum = sum == null ? kind.emptySlice(slice) : sum;
        sum.addSticking(sketch);
        terms[placeOf(slice)] = sketch;
      }
    }
    return sum == null ? List.of() : List.of(sum);
  }

  @Override
  public long workToCover(long first, long end) {
    int missing = 0;
    for (long slice = first; slice < end; slice++) {
      missing += slices.apply(slice) != null && terms[placeOf(slice)] == null ? 1 : 0;
    }
    return (missing + 1) * kind.workPerSlice();
  }

  @Override
  public void release(long first, long last) {
    if (sum == null || termsAmong(first, last) == 0) {
      return;
    }
    List<CountMinSketch> leaving = new ArrayList<>();
    for (long slice = first; slice <= last; slice++) {
      CountMinSketch term = terms[placeOf(slice)];
      if (term != null) {
        leaving.add(term);
        terms[placeOf(slice)] = null;
      }
    }
    List<CountMinSketch> staying = Arrays.stream(terms).filter(Objects::nonNull).toList();
    if (leaving.size() < staying.size()) {
      sum.subtract(leaving, staying);
    } else {
      sum = null;
      Arrays.fill(terms, null);
    }
  }

  @Override
  public long workToRelease(long first, long last) {
    return termsAmong(first, last) * kind.workPerSlice();
  }

  private int termsAmong(long first, long last) {
    int count = 0;
    for (long slice = first; slice <= last; slice++) {
      count += terms[placeOf(slice)] == null ? 0 : 1;
    }
    return count;
  }

  private int placeOf(long slice) {
    return Math.floorMod(slice, terms.length);
  }
}
