package io.sketchd.sketches.internal.window;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Discardable;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.work.TimedWork;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * A window of any {@link SliceKind}: a sketch for each slice that has been written to, and a
 * summary of them all. Work is as in {@link TimedWork}.
 *
 * @param <S> the sketch of one slice
 * @param <W> the summary
 */
public final class SliceRing<S extends Sketch<S>, W extends Sketch<W>> {
  /*
   * A write goes both to its slice and to the summary, so a read of the whole window is a read of
   * one sketch. A write that starts or drops a slice makes a Turn. The summary follows that by the
   * kind's own shortcut if it has one, and is otherwise merged anew, with the help of PastMerges.
   *
   * Reads change no state, as the server does not log them. One that the summary cannot answer,
   * because it asks for a part, or a slice has expired since the last write, gets a summary of its
   * own from the Summarizer.
   */

  private static final long SHALLOW_SIZE = Footprint.object(5, 0) + SliceClock.SIZE;

  private final SliceKind<S, W> kind;
  private final SliceClock clock;
  private final SliceSlots<S> slots;
  private @Nullable W summary;
  private @Nullable SoftReference<Summarizer<S, W>> summarizer;

  public SliceRing(SliceKind<S, W> kind, Window window) {
    this(kind, new SliceClock(window));
  }

  private SliceRing(SliceKind<S, W> kind, SliceClock clock) {
    this(kind, clock, new SliceSlots<>(clock.slicesKept()));
  }

  private SliceRing(SliceKind<S, W> kind, SliceClock clock, SliceSlots<S> slots) {
    this.kind = kind;
    this.clock = clock;
    this.slots = slots;
  }

  /** Reads what {@link #writeTo} wrote after the kind. It reserves all but the kind's overhead. */
  public static <S extends Sketch<S>, W extends Sketch<W>> SliceRing<S, W> readFrom(
      DataInput in, SliceKind<S, W> kind, StoredForm form, MemoryBudget budget) throws IOException {
    SliceRing<S, W> ring = new SliceRing<>(kind, SliceClock.readFrom(in, form));
    budget.reserve(ring.sizeInBytes() - kind.overhead());
    for (long slice = ring.clock.oldest(); slice <= ring.newestKept(); slice++) {
      int present = in.readUnsignedByte();
      form.check(present <= 1, "slice");
      if (present == 1) {
        ring.slots.put(slice, kind.readSlice(in, budget));
      }
    }
    if (ring.slots.used() > 0) {
      ring.summary = kind.readSummary(in, ring.slices(), ring.slots.length(), budget);
    }
    return ring;
  }

  public SliceClock clock() {
    return clock;
  }

  /**
   * Returns a slice's sketch, to be read; or null if it is unused, or the ring does not reach it.
   */
  public @Nullable S get(long slice) {
    return slice >= clock.oldest() && slice <= newestKept() ? slots.get(slice) : null;
  }

  /** Returns the latest slice that the ring has room for. */
  public long newestKept() {
    return clock.oldest() + slots.length() - 1;
  }

  /** Returns the sketches of all slices, as of the last write, oldest first. */
  public List<S> slices() {
    return between(clock.oldest(), newestKept()).sketches();
  }

  /** Returns the sketches of the slices that a read covers, oldest first. */
  public List<S> within(Span span) {
    return between(clock.first(span), clock.last(span)).sketches();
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
    if (span.isOneSlice()) {
      return summarizer().view(oneSlice(span));
    }
    long first = clock.first(span);
    long present = clock.presentAt(span.now());
    W known = summarizer().known(first, present);
    return known != null ? known : summarizer().forRead(first, present, preview(first));
  }

  /** Returns the work of {@link #over}. */
  public long workToRead(Span span) {
    if (span.isOneSlice()) {
      S sketch = oneSlice(span);
      return sketch == null ? 0 : kind.workToView(sketch);
    }
    long first = clock.first(span);
    if (!isUsedBefore(first)) {
      return 0;
    }
    long present = clock.presentAt(span.now());
    if (summarizer().known(first, present) != null) {
      return 0;
    }
    Shortcut<W> shortcut = preview(first);
    return shortcut != null ? shortcut.work() : summarizer().workForRead(first, present);
  }

  /** Returns the slice that a write would go to, or null if the write would make a turn. */
  public @Nullable S peek(Moment moment) {
    long slice = clock.sliceOf(moment);
    return isUsedBefore(clock.oldestAt(moment.now())) ? null : get(slice);
  }

  /** Returns what a write would drop and start. */
  public Turn<S> turnAt(Moment moment) {
    return turn(clock.oldestAt(moment.now()), get(clock.sliceOf(moment)) == null);
  }

  /**
   * Returns the most that a write adds to the ring, if afterwards its slice and the summary take at
   * most {@code bytes} between them.
   */
  public long growthTo(long bytes, Moment moment) {
    long freed = summary == null ? 0 : summary.sizeInBytes();
    for (S expired : between(clock.oldest(), clock.oldestAt(moment.now()) - 1).sketches()) {
      freed += expired.sizeInBytes();
    }
    return Math.max(0, bytes - freed);
  }

  /** Starts a write, and returns its slice. The caller changes that and {@link #openSummary}. */
  public S open(Moment moment) {
    long slice = clock.sliceOf(moment);
    if (isUsedBefore(clock.oldestAt(moment.now())) || get(slice) == null) {
      return openAfterTurn(slice, moment);
    }
    clock.advance(moment.now());
    return open(slice);
  }

  /** Returns the summary, after {@link #open(Moment)}. */
  public W openSummary() {
    return Objects.requireNonNull(summary);
  }

  /** Returns the work of {@link #open(Moment)}. */
  public long workToOpen(Moment moment) {
    long slice = clock.sliceOf(moment);
    long oldest = clock.oldestAt(moment.now());
    Summarizer<S, W> kept = summarizerIfKept();
    long work = 0;
    if (summary != null && get(slice) != null) {
      work =
          kind.workToOpen(summary, slice) + (kept == null ? 0 : kept.workToRelease(slice, slice));
      if (!isUsedBefore(oldest)) {
        return work;
      }
    }
    Turn<S> turn = turnAt(moment);
    work += turn.starts() ? kind.workToStart() : 0;
    Shortcut<W> shortcut = summary == null ? null : kind.follow(summary, turn);
    if (shortcut != null) {
      return work + shortcut.work();
    }
    return work
        + kind.workToStart()
        + summarizer().workToRelease(clock.oldest(), Math.min(oldest - 1, newestKept()))
        + summarizer().workForWrite(oldest, clock.presentAt(moment.now()));
  }

  /** Returns how many slices in use a read can cover. */
  public int mostWithin(Span span) {
    long reach = span.isOneSlice() ? 1 : newestKept() - clock.first(span) + 1;
    return (int) Math.max(0, Math.min(reach, slots.used()));
  }

  /**
   * Returns the work of {@link #combine}, for sources with the same window.
   *
   * @param merging gives the work of merging sketches into an empty one of the result
   */
  public static <S extends Sketch<S>> long workToCombine(
      List<? extends RingBacked<S>> sources, ToLongFunction<List<S>> merging) {
    Map<Long, List<S>> parts = new HashMap<>();
    for (RingBacked<S> sketch : sources) {
      SliceRing<S, ?> source = sketch.ring();
      SliceRange<S> all = source.between(source.clock.oldest(), source.newestKept());
      long[] numbers = all.numbers();
      for (int i = 0; i < numbers.length; i++) {
        parts.computeIfAbsent(numbers[i], slice -> new ArrayList<>()).add(all.sketches().get(i));
      }
    }
    List<S> oneOfEach = parts.values().stream().map(slice -> slice.get(0)).toList();
    return parts.values().stream().mapToLong(merging).sum() + merging.applyAsLong(oneOfEach);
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
    ring.summary = ring.slots.used() == 0 ? null : kind.summarize(ring.slices());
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
    long used = sources.stream().mapToLong(source -> source.slots.used()).sum();
    return Math.min(used, sources.get(0).clock.slicesKept());
  }

  /** Returns a ring with the same window and clock, and no slices. */
  public SliceRing<S, W> emptyCopy() {
    return new SliceRing<>(kind, clock.copy());
  }

  /** Drops every slice, and keeps the clock. */
  public void clear() {
    summarizer = null;
    replaceSummary(null);
    drop(between(clock.oldest(), newestKept()));
  }

  /** Returns the heap of the whole windowed sketch. */
  public long sizeInBytes() {
    return kind.overhead()
        + SHALLOW_SIZE
        + slots.sizeInBytes()
        + (summary == null ? 0 : summary.sizeInBytes());
  }

  /** Returns a copy. One for a snapshot shares the past slices, so it is only to be written out. */
  public SliceRing<S, W> copy() {
    SliceRing<S, W> copy = new SliceRing<>(kind, clock.copy(), slots.copy(clock));
    copy.summary = summary == null ? null : summary.copy();
    if (Journal.isOpening()) {
      slots.journal().recordFirst(() -> handOverTo(copy));
    }
    return copy;
  }

  /** As {@link CopyCost#copyCost}, for the whole windowed sketch. */
  public long copyCost(Purpose purpose) {
    return kind.overhead()
        + SHALLOW_SIZE
        + slots.copyCost(purpose, clock)
        + (summary == null ? 0 : CopyCost.of(summary, purpose));
  }

  /**
   * Writes the kind; the clock; for each slice kept, oldest first, {@code u8 0}, or {@code u8 1}
   * and its sketch; and the summary, unless there was no sketch.
   */
  public void writeTo(DataOutput out) throws IOException {
    kind.writeTo(out);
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

  /** A server rolls back to run a long command elsewhere, which must not make it longer still. */
  private void handOverTo(SliceRing<S, W> restored) {
    Summarizer<S, W> kept = summarizerIfKept();
    if (kept == null) {
      return;
    }
    long present = restored.clock.presentAt(0);
    for (long slice = clock.oldest(); slice <= newestKept(); slice++) {
      if (slice >= present || slots.hasChanged(slice)) {
        kept.invalidate(slice);
      }
    }
    kept.moveTo(restored::get);
    restored.summarizer = summarizer;
  }

  private S openAfterTurn(long slice, Moment moment) {
    followAndDrop(turnAt(moment));
    clock.advance(moment.now());
    S sketch = open(slice);
    if (summary == null) {
      Summarizer<S, W> kept = summarizer();
      summary = kept.forWrite(clock.oldest(), clock.presentAt(moment.now()));
      // That may have put the slice into a merge, and the caller has yet to change it.
      kept.invalidate(slice);
    }
    return sketch;
  }

  /** What leaves goes first, so that it is never held together with what replaces it. */
  private void followAndDrop(Turn<S> turn) {
    Shortcut<W> shortcut = summary == null ? null : kind.follow(summary, turn);
    replaceSummary(shortcut == null ? null : shortcut.summary().get());
    drop(turn.leaving());
  }

  @SuppressWarnings("ReferenceEquality")
  private void replaceSummary(@Nullable W replacement) {
    if (summary != null && summary != replacement) {
      Discardable.discard(summary);
    }
    summary = replacement;
  }

  private void drop(SliceRange<S> leaving) {
    long[] numbers = leaving.numbers();
    Summarizer<S, W> kept = summarizerIfKept();
    if (kept != null && numbers.length > 0) {
      kept.forget(numbers[0], numbers[numbers.length - 1]);
    }
    for (long slice : numbers) {
      slots.drop(slice);
    }
  }

  private S open(long slice) {
    if (slots.get(slice) == null) {
      slots.put(slice, kind.emptySlice(slice));
    }
    Summarizer<S, W> kept = summarizerIfKept();
    if (kept != null) {
      kept.invalidate(slice);
    }
    return slots.open(slice);
  }

  private @Nullable Shortcut<W> preview(long first) {
    return summary == null ? null : kind.preview(summary, turn(first, false));
  }

  private Turn<S> turn(long first, boolean starts) {
    return new Turn<>(between(clock.oldest(), first - 1), between(first, newestKept()), starts);
  }

  private @Nullable S oneSlice(Span span) {
    long slice = clock.last(span);
    return slice < clock.first(span) ? null : get(slice);
  }

  private @Nullable Summarizer<S, W> summarizerIfKept() {
    return summarizer == null ? null : summarizer.get();
  }

  private Summarizer<S, W> summarizer() {
    Summarizer<S, W> kept = summarizerIfKept();
    if (kept == null) {
      kept = new Summarizer<>(kind, slots.length(), this::get);
      summarizer = new SoftReference<>(kept);
    }
    return kept;
  }

  private SliceRange<S> between(long first, long last) {
    return new SliceRange<>(
        Math.max(first, clock.oldest()), Math.min(last, newestKept()), slots::get);
  }

  private boolean isUsedBefore(long end) {
    long oldest = clock.oldest();
    for (long slice = oldest; slice < end && slice < oldest + slots.length(); slice++) {
      if (slots.get(slice) != null) {
        return true;
      }
    }
    return false;
  }
}
