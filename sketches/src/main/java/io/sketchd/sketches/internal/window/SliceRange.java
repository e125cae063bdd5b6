package io.sketchd.sketches.internal.window;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongFunction;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** The slices in use between two times, oldest first. They are only to be read. */
public final class SliceRange<S> {
  private final List<S> sketches = new ArrayList<>();
  private final long[] numbers;

  SliceRange(long first, long last, LongFunction<@Nullable S> sketchOf) {
    numbers = new long[last < first ? 0 : (int) (last - first + 1)];
    for (long slice = first; slice <= last; slice++) {
      S sketch = sketchOf.apply(slice);
      if (sketch != null) {
        numbers[sketches.size()] = slice;
        sketches.add(sketch);
      }
    }
  }

  public List<S> sketches() {
    return sketches;
  }

  /** Returns the sketches of the slices whose numbers pass a test. */
  public List<S> sketches(LongPredicate test) {
    List<S> passed = new ArrayList<>();
    for (int i = 0; i < size(); i++) {
      if (test.test(numbers[i])) {
        passed.add(sketches.get(i));
      }
    }
    return passed;
  }

  public long[] numbers() {
    return Arrays.copyOf(numbers, size());
  }

  public int size() {
    return sketches.size();
  }

  public boolean isEmpty() {
    return sketches.isEmpty();
  }
}
