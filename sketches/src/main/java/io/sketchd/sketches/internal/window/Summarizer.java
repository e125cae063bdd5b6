package io.sketchd.sketches.internal.window;

import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Makes summaries of parts of a {@link SliceRing}, and keeps what may serve again. The ring holds
 * it by a {@link SoftReference}: it counts towards no size, and no answer depends on it.
 */
final class Summarizer<S, W> {
  private static final int MAX_ENTRIES = 4;

  /**
   * A read's summary of the slices from {@code first} on. It is in two parts, so that a write to
   * the present slice costs the next read one merge, and not one for every slice.
   */
  private final class Entry {
    final long first;
    final long present;

    /** What stands for the slices before the present one. */
    @Nullable List<S> past;

    @Nullable W summary;

    Entry(long first, long present) {
      this.first = first;
      this.present = present;
    }
  }

  private final SliceKind<S, W> kind;
  private final @Nullable PastMerges<S> merges;
  private final List<Entry> entries = new ArrayList<>();
  private LongFunction<@Nullable S> slices;

  /** None of the merges holds this slice or a later one. */
  private long mergedBefore = Long.MIN_VALUE;

  private @Nullable S viewed;
  private @Nullable W view;

  Summarizer(SliceKind<S, W> kind, int slots, LongFunction<@Nullable S> slices) {
    this.kind = kind;
    this.slices = slices;
    merges = kind.pastMerges(slots, slice -> this.slices.apply(slice));
  }

  /** Returns a new summary of the slices from {@code first} on, for the ring to write to. */
  W forWrite(long first, long present) {
    return withRecent(past(first, present, kind.writesFromPastMerges()), present);
  }

  long workForWrite(long first, long present) {
    return workOfPast(first, present, kind.writesFromPastMerges())
        + kind.workToMerge(recent(present));
  }

  /** Returns the summary that {@link #forRead} last gave for a range, if it is still true. */
  @Nullable W known(long first, long present) {
    Entry entry = find(first, present);
    return entry == null ? null : entry.summary;
  }

  /** Returns a summary of the slices from {@code first} on, only to be read. */
  W forRead(long first, long present, @Nullable Shortcut<W> shortcut) {
    Entry entry = entry(first, present);
    if (shortcut != null) {
      entry.summary = shortcut.summary().get();
      return entry.summary;
    }
    if (entry.past == null) {
      entry.past = kind.condense(past(first, present, kind.readsFromPastMerges()));
    }
    entry.summary = withRecent(entry.past, present);
    return entry.summary;
  }

  long workForRead(long first, long present) {
    Entry entry = find(first, present);
    return kind.workToMerge(recent(present))
        + (entry == null || entry.past == null
            ? workOfPast(first, present, kind.readsFromPastMerges())
            : kind.workToMerge(entry.past));
  }

  /**
   * Returns the summary of one slice's sketch, which is null if the slice is unused. The latest is
   * kept, since a read of many items asks for it once for each.
   */
  @SuppressWarnings("ReferenceEquality")
  W view(@Nullable S sketch) {
    if (view == null || viewed != sketch) {
      view = sketch == null ? kind.summarize(List.of()) : kind.view(sketch);
      viewed = sketch;
    }
    return view;
  }

  /** Comes before a write to a slice, and forgets whatever that makes untrue. */
  void invalidate(long slice) {
    view = null;
    viewed = null;
    for (int i = 0; i < entries.size(); i++) {
      Entry entry = entries.get(i);
      if (slice >= entry.first) {
        entry.summary = null;
        entry.past = slice < entry.present ? null : entry.past;
      }
    }
    if (merges != null && slice < mergedBefore) {
      merges.release(slice, slice);
    }
  }

  /** Comes before some slices leave the window. */
  void forget(long first, long last) {
    entries.clear();
    view = null;
    viewed = null;
    if (merges != null) {
      merges.release(first, last);
    }
  }

  /** Goes on for another ring, once every slice in which that differs has been invalidated. */
  void moveTo(LongFunction<@Nullable S> otherSlices) {
    entries.clear();
    view = null;
    viewed = null;
    slices = otherSlices;
  }

  /** Returns the work of {@link #invalidate} or {@link #forget}. */
  long workToRelease(long first, long last) {
    return merges != null && first < mergedBefore ? merges.workToRelease(first, last) : 0;
  }

  private List<S> past(long first, long present, boolean merged) {
    if (merges == null || !merged) {
      return new SliceRange<>(first, present - 1, slices).sketches();
    }
    mergedBefore = Math.max(mergedBefore, present);
    return merges.cover(first, present);
  }

  private long workOfPast(long first, long present, boolean merged) {
    return merges == null || !merged
        ? kind.workToMerge(past(first, present, false))
        : merges.workToCover(first, present);
  }

  /** The ring reaches up to two slices past the present one. */
  private List<S> recent(long present) {
    return new SliceRange<>(present, present + 2, slices).sketches();
  }

  private W withRecent(List<S> past, long present) {
    List<S> parts = new ArrayList<>(past);
    parts.addAll(recent(present));
    return kind.summarize(parts);
  }

  private @Nullable Entry find(long first, long present) {
    for (int i = 0; i < entries.size(); i++) {
      Entry entry = entries.get(i);
      if (entry.first == first && entry.present == present) {
        return entry;
      }
    }
    return null;
  }

  /** Returns the entry for a range, which is blank if it is new. */
  private Entry entry(long first, long present) {
    Entry entry = find(first, present);
    if (entry == null) {
      entries.removeIf(other -> other.present != present);
      if (entries.size() == MAX_ENTRIES) {
        entries.remove(0);
      }
      entry = new Entry(first, present);
      entries.add(entry);
    }
    return entry;
  }
}
