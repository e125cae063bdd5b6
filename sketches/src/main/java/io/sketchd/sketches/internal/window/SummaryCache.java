package io.sketchd.sketches.internal.window;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The summaries that the latest reads of a {@link SliceRing} made. Each is in two parts, so that a
 * write to the present slice costs the next read one merge, and not one for every slice.
 */
final class SummaryCache<S, W> {
  private static final int MAX_ENTRIES = 4;

  /** The summary of the slices from {@code first} on. */
  static final class Entry<S, W> {
    final long first;
    final long present;

    /** What stands for the slices before the present one. */
    @Nullable List<S> past;

    @Nullable W summary;

    private Entry(long first, long present) {
      this.first = first;
      this.present = present;
    }
  }

  private final List<Entry<S, W>> entries = new ArrayList<>();

  private @Nullable S viewed;
  private @Nullable W view;

  /**
   * Returns the summary of one slice's sketch, which is null if the slice is unused. The latest is
   * kept, since a read of many items asks for it once for each.
   */
  @SuppressWarnings("ReferenceEquality")
  W view(@Nullable S sketch, Supplier<W> maker) {
    if (view == null || viewed != sketch) {
      view = maker.get();
      viewed = sketch;
    }
    return view;
  }

  /** Returns the entry for a range, which is blank if it is new. */
  Entry<S, W> entry(long first, long present) {
    for (int i = 0; i < entries.size(); i++) {
      Entry<S, W> entry = entries.get(i);
      if (entry.first == first && entry.present == present) {
        return entry;
      }
    }
    entries.removeIf(entry -> entry.present != present);
    if (entries.size() == MAX_ENTRIES) {
      entries.remove(0);
    }
    Entry<S, W> entry = new Entry<>(first, present);
    entries.add(entry);
    return entry;
  }

  /** Forgets whatever a write to this slice makes untrue. */
  void invalidate(long slice) {
    view = null;
    for (int i = 0; i < entries.size(); i++) {
      Entry<S, W> entry = entries.get(i);
      if (slice >= entry.first) {
        entry.summary = null;
        entry.past = slice < entry.present ? null : entry.past;
      }
    }
  }
}
