package io.sketchd.sketches.internal.window;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * A sketch for each slice of a window that has been written to, and a summary of them all.
 *
 * @param <S> the sketch of one slice
 * @param <W> the summary
 */
public final class SliceRing<S extends Sketch<S>, W extends Sketch<W>> {
  /*
   * A write goes both to its slice and to the summary, so a read of the whole window is a read of
   * one sketch. The write that drops a slice makes the summary anew.
   *
   * Reads change no state, as the server does not log them. One that the summary cannot answer,
   * because it asks for a part, or a slice has expired since the last write, makes a summary of its
   * own. Those are cached softly: they count towards no size, and give way when memory is short.
   */

  private static final long SHALLOW_SIZE =
      Footprint.object(6, Long.BYTES + Integer.BYTES) + SliceClock.SIZE;

  private final SliceKind<S, W> kind;
  private final SliceClock clock;
  private final @Nullable S[] slots;
  private int used;
  private @Nullable W summary;
  private @Nullable SoftReference<SummaryCache<S, W>> cache;

  // The caller changes the slice that it was given last, so only that one's size is left open.
  private @Nullable S open;
  private long closedBytes;

  public SliceRing(SliceKind<S, W> kind, Window window) {
    this(kind, new SliceClock(window));
  }

  @SuppressWarnings("unchecked")
  private SliceRing(SliceKind<S, W> kind, SliceClock clock) {
    this.kind = kind;
    this.clock = clock;
    slots = (S[]) new Sketch<?>[clock.slicesKept()];
  }

  public static <S extends Sketch<S>, W extends Sketch<W>> SliceRing<S, W> readFrom(
      DataInput in, SliceKind<S, W> kind, StoredForm form, MemoryBudget budget) throws IOException {
    SliceRing<S, W> ring = new SliceRing<>(kind, SliceClock.readFrom(in, form));
    budget.reserve(ring.sizeInBytes());
    for (long slice = ring.clock.oldest(); slice <= ring.newestKept(); slice++) {
      int present = in.readUnsignedByte();
      form.check(present <= 1, "slice");
      if (present == 1) {
        ring.put(slice, kind.readSlice(in, budget));
      }
    }
    ring.summary = ring.used == 0 ? null : kind.readSummary(in, ring.slots.length, budget);
    return ring;
  }

  public SliceClock clock() {
    return clock;
  }

  /**
   * Returns a slice's sketch, to be read; or null if it is unused, or the ring does not reach it.
   */
  public @Nullable S get(long slice) {
    return slice >= clock.oldest() && slice <= newestKept() ? slots[slotOf(slice)] : null;
  }

  /** Returns the latest slice that the ring has room for. */
  public long newestKept() {
    return clock.oldest() + slots.length - 1;
  }

  /** Returns the sketches of the slices that a read covers, oldest first. */
  public List<S> within(Span span) {
    return between(clock.first(span), clock.last(span));
  }

  public long[] sliceStarts(long now) {
    long present = clock.presentAt(now);
    return LongStream.rangeClosed(
            clock.oldestAt(now), get(present + 1) == null ? present : present + 1)
        .map(clock::startOf)
        .toArray();
  }

  /** Returns the summary of all slices, as of the last write; or null if there are none. */
  public @Nullable W summary() {
    return summary;
  }

  /** Returns the ring's own summary if that is the answer to a read, and otherwise null. */
  public @Nullable W summaryIfExactly(Span span) {
    return !span.isOneSlice() && !isUsedBefore(clock.first(span)) ? summary : null;
  }

  /** As {@link #summaryIfExactly}, for the whole window at a time. */
  public @Nullable W summaryIfCurrent(long now) {
    return isUsedBefore(clock.oldestAt(now)) ? null : summary;
  }

  /** Returns a summary of the slices that a read covers. It must not be changed. */
  public W over(Span span) {
    W whole = summaryIfExactly(span);
    if (whole != null) {
      return whole;
    }
    return span.isOneSlice()
        ? cachedView(span)
        : cachedSummary(clock.first(span), clock.presentAt(span.now()));
  }

  /**
   * Returns the slice that a write would go to. It is null if the write would make that slice, or
   * drop another, and so may make the summary anew.
   */
  public @Nullable S peek(Moment moment) {
    long slice = clock.sliceOf(moment);
    return isUsedBefore(clock.oldestAt(moment.now())) ? null : get(slice);
  }

  /**
   * Returns the most that a write adds to the ring, if afterwards its slice and the summary take at
   * most {@code bytes} between them.
   */
  public long growthTo(long bytes, Moment moment) {
    long freed = summary == null ? 0 : summary.sizeInBytes();
    for (S expired : between(clock.oldest(), clock.oldestAt(moment.now()) - 1)) {
      freed += expired.sizeInBytes();
    }
    return Math.max(0, bytes - freed);
  }

  /** Starts a write, and returns its slice. The caller changes that and {@link #openSummary}. */
  public S open(Moment moment) {
    long slice = clock.sliceOf(moment);
    boolean dropped = advance(moment.now());
    S sketch = open(slice);
    if (dropped || summary == null || kind.isOutgrown(summary, used)) {
      summarize();
    }
    return sketch;
  }

  /** Returns the summary, after {@link #open(Moment)}. */
  public W openSummary() {
    return Objects.requireNonNull(summary);
  }

  /**
   * Returns a ring whose every slice is made by {@code fill}, from an empty sketch and what each
   * source has there: one element a source, null if it has nothing.
   *
   * @throws IllegalArgumentException unless the sources, at least one, have the same window
   */
  public static <S extends Sketch<S>, W extends Sketch<W>> SliceRing<S, W> combine(
      SliceKind<S, W> kind,
      List<SliceRing<S, W>> sources,
      long now,
      BiConsumer<S, List<@Nullable S>> fill) {
    SliceRing<S, W> ring = new SliceRing<>(kind, sources.get(0).clock.window());
    ring.clock.advance(Moment.at(now).now());
    for (SliceRing<S, W> source : sources) {
      ring.clock.requireAlike(source.clock);
      ring.clock.advance(source.clock.time());
    }
    for (long slice = ring.clock.oldest(); slice <= ring.newestKept(); slice++) {
      List<@Nullable S> parts = new ArrayList<>();
      for (SliceRing<S, W> source : sources) {
        parts.add(source.get(slice));
      }
      if (parts.stream().anyMatch(Objects::nonNull)) {
        fill.accept(ring.open(slice), parts);
      }
    }
    ring.summarize();
    return ring;
  }

  /** As {@link #combine}, by merging each of the sources' slices into the empty one. */
  public static <S extends Sketch<S>, W extends Sketch<W>> SliceRing<S, W> merge(
      SliceKind<S, W> kind, List<SliceRing<S, W>> sources, long now, BiConsumer<S, S> merge) {
    return combine(
        kind,
        sources,
        now,
        (slice, parts) -> {
          for (S part : parts) {
            if (part != null) {
              merge.accept(slice, part);
            }
          }
        });
  }

  /** Returns the most slices that a ring made of the sources, at least one, can have in use. */
  public static <S extends Sketch<S>, W extends Sketch<W>> long mostUsedBy(
      List<SliceRing<S, W>> sources) {
    long used = sources.stream().mapToLong(source -> source.used).sum();
    return Math.min(used, sources.get(0).clock.slicesKept());
  }

  /** Returns a ring with the same window and clock, and no slices. */
  public SliceRing<S, W> emptyCopy() {
    return new SliceRing<>(kind, clock.copy());
  }

  public long sizeInBytes() {
    return SHALLOW_SIZE
        + Footprint.array(slots.length, Footprint.REFERENCE)
        + closedBytes
        + (open == null ? 0 : open.sizeInBytes())
        + (summary == null ? 0 : summary.sizeInBytes());
  }

  public SliceRing<S, W> copy() {
    SliceRing<S, W> copy = emptyCopy();
    for (long slice = clock.oldest(); slice <= newestKept(); slice++) {
      S sketch = get(slice);
      if (sketch != null) {
        copy.put(slice, sketch.copy());
      }
    }
    copy.summary = summary == null ? null : summary.copy();
    return copy;
  }

  /**
   * Writes the clock; for each slice kept, oldest first, {@code u8 0}, or {@code u8 1} and its
   * sketch; and the summary, unless there was no sketch.
   */
  public void writeTo(DataOutput out) throws IOException {
    clock.writeTo(out);
    for (long slice = clock.oldest(); slice <= newestKept(); slice++) {
      S sketch = get(slice);
      out.writeBoolean(sketch != null);
      if (sketch != null) {
        sketch.writeTo(out);
      }
    }
    if (summary != null) {
      summary.writeTo(out);
    }
  }

  /** Moves the clock, and tells whether that dropped a slice. */
  private boolean advance(long now) {
    if (now <= clock.time()) {
      return false;
    }
    int before = used;
    long end = Math.min(clock.oldestAt(now), newestKept() + 1);
    for (long slice = clock.oldest(); slice < end; slice++) {
      S expired = slots[slotOf(slice)];
      if (expired != null) {
        close();
        closedBytes -= expired.sizeInBytes();
        slots[slotOf(slice)] = null;
        used--;
        cache = null;
      }
    }
    clock.advance(now);
    return used < before;
  }

  @SuppressWarnings("ReferenceEquality")
  private S open(long slice) {
    S sketch = slots[slotOf(slice)];
    if (sketch == null) {
      sketch = kind.emptySlice(slice);
      put(slice, sketch);
    }
    if (sketch != open) {
      close();
      open = sketch;
      closedBytes -= sketch.sizeInBytes();
    }
    SummaryCache<S, W> cached = cache == null ? null : cache.get();
    if (cached != null) {
      cached.invalidate(slice);
    }
    return sketch;
  }

  private void close() {
    closedBytes += open == null ? 0 : open.sizeInBytes();
    open = null;
  }

  private void put(long slice, S sketch) {
    slots[slotOf(slice)] = sketch;
    closedBytes += sketch.sizeInBytes();
    used++;
  }

  private void summarize() {
    // The old one goes first, so that the two are never held together.
    summary = null;
    summary = used == 0 ? null : kind.summarize(between(clock.oldest(), newestKept()));
  }

  private SummaryCache<S, W> cache() {
    SummaryCache<S, W> cached = cache == null ? null : cache.get();
    if (cached == null) {
      cached = new SummaryCache<>();
      cache = new SoftReference<>(cached);
    }
    return cached;
  }

  private W cachedView(Span span) {
    long slice = clock.last(span);
    S sketch = slice < clock.first(span) ? null : get(slice);
    return cache()
        .view(sketch, () -> sketch == null ? kind.summarize(List.of()) : kind.view(sketch));
  }

  private W cachedSummary(long first, long present) {
    SummaryCache.Entry<S, W> entry = cache().entry(first, present);
    if (entry.summary == null) {
      if (entry.past == null) {
        entry.past = kind.condense(between(first, present - 1));
      }
      List<S> parts = new ArrayList<>(entry.past);
      parts.addAll(between(present, Long.MAX_VALUE));
      entry.summary = kind.summarize(parts);
    }
    return entry.summary;
  }

  private List<S> between(long first, long last) {
    List<S> sketches = new ArrayList<>();
    long end = Math.min(last, newestKept());
    for (long slice = Math.max(first, clock.oldest()); slice <= end; slice++) {
      S sketch = slots[slotOf(slice)];
      if (sketch != null) {
        sketches.add(sketch);
      }
    }
    return sketches;
  }

  private boolean isUsedBefore(long end) {
    long oldest = clock.oldest();
    for (long slice = oldest; slice < end && slice < oldest + slots.length; slice++) {
      if (slots[slotOf(slice)] != null) {
        return true;
      }
    }
    return false;
  }

  private int slotOf(long slice) {
    return Math.floorMod(slice, slots.length);
  }
}
