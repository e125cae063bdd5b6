package io.sketchd.sketches.quantile;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.window.RingBacked;
import io.sketchd.sketches.internal.window.SliceRing;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Sliced;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;

/**
 * A {@link TDigest} of the values in a time window. It is as accurate as a merge of its slices, and
 * takes the memory of one digest for each slice in use, and one more.
 *
 * <pre>{@code
 * WindowedDigest latency = WindowedDigest.withCompression(100, Window.of(Duration.ofMinutes(1)));
 * latency.add(12.5, Moment.at(now));
 * latency.over(Span.at(now)).quantile(0.99);
 * }</pre>
 */
public final class WindowedDigest implements Sketch<WindowedDigest>, Sliced, RingBacked<TDigest> {
  private final DigestSlices kind;
  private final SliceRing<TDigest, TDigest> ring;

  private WindowedDigest(DigestSlices kind, SliceRing<TDigest, TDigest> ring) {
    this.kind = kind;
    this.ring = ring;
  }

  /** Returns an empty digest, or fails as {@link TDigest#withCompression} does. */
  public static WindowedDigest withCompression(int compression, Window window) {
    DigestSlices kind = new DigestSlices(compression);
    return new WindowedDigest(kind, new SliceRing<>(kind, window));
  }

  /**
   * Returns a new digest of the values that the sources, at least one, hold at a time.
   *
   * @throws IllegalArgumentException if their windows differ
   * @throws ArithmeticException if they hold more than {@link Long#MAX_VALUE} values
   */
  public static WindowedDigest merged(
      List<WindowedDigest> sources, int compression, long now, MemoryBudget budget) {
    long count = sources.stream().mapToLong(WindowedDigest::kept).reduce(0, Math::addExact);
    List<SliceRing<TDigest, TDigest>> rings = sources.stream().map(source -> source.ring).toList();
    budget.reserve((SliceRing.mostUsedBy(rings) + 1) * TDigest.sizeFor(compression, count));
    DigestSlices kind = new DigestSlices(compression);
    return new WindowedDigest(kind, SliceRing.merge(kind, rings, now, TDigest::merge));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static WindowedDigest readFrom(DataInput in, MemoryBudget budget) throws IOException {
    DigestSlices kind = DigestSlices.readFrom(in, budget);
    WindowedDigest digest =
        new WindowedDigest(kind, SliceRing.readFrom(in, kind, DigestSlices.FORM, budget));
    long unmatched = digest.kept();
    for (TDigest slice : digest.ring.slices()) {
      unmatched -= slice.count();
      DigestSlices.FORM.check(unmatched >= 0, "count");
    }
    DigestSlices.FORM.check(unmatched == 0, "count");
    return digest;
  }

  /**
   * Adds one value. If this throws, nothing has changed.
   *
   * @throws IllegalArgumentException unless the value is finite and the time in the window
   * @throws ArithmeticException if it has no {@link #room}
   */
  public void add(double value, Moment moment) {
    TDigest.checkValue(value);
    if (kept() == Long.MAX_VALUE && room(moment.now()) == 0) {
      throw TDigest.tooManyValues();
    }
    ring.open(moment).add(value);
    ring.openSummary().add(value);
  }

  /** Returns how many more values it can count at a time. */
  public long room(long now) {
    TDigest whole = ring.summaryIfCurrent(now);
    return Long.MAX_VALUE
        - (whole != null
            ? whole.count()
            : ring.within(Span.at(now)).stream().mapToLong(TDigest::count).sum());
  }

  /** Returns the most that adding this many values can add to {@link #sizeInBytes}. */
  public long maxGrowth(int values, Moment moment) {
    TDigest slice = ring.peek(moment);
    if (slice != null) {
      return slice.maxGrowth(values) + ring.openSummary().maxGrowth(values);
    }
    long count = Math.min(kept(), Integer.MAX_VALUE) + values;
    return ring.growthTo(2 * TDigest.sizeFor(compression(), count), moment);
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToAdd(int values, Moment moment) {
    TDigest slice = ring.peek(moment);
    if (slice != null) {
      return slice.workToAdd(values) + ring.openSummary().workToAdd(values);
    }
    TDigest summary = ring.summary();
    return ring.workToOpen(moment)
        + 2 * (summary == null ? kind.emptySlice(0) : summary).workToAdd(values);
  }

  /** Returns the digest of a span, to be read until the next write. It must not be changed. */
  public TDigest over(Span span) {
    return ring.over(span);
  }

  /** Forgets every value, and gives back the memory. */
  public void clear() {
    ring.clear();
  }

  /** Returns a digest with this one's compression, window and clock, and no values. */
  public WindowedDigest emptyCopy() {
    return new WindowedDigest(kind, ring.emptyCopy());
  }

  /** Returns the compression that the digest was made with. */
  public int compression() {
    return kind.compression();
  }

  /** For sketchd's server; not API. */
  @Override
  public SliceRing<TDigest, ?> ring() {
    return ring;
  }

  @Override
  public Window window() {
    return ring.clock().window();
  }

  @Override
  public void checkTime(Moment moment) {
    ring.clock().sliceOf(moment);
  }

  @Override
  public long[] sliceStarts(long now) {
    return ring.sliceStarts(now);
  }

  @Override
  public Health health(long now) {
    return over(Span.at(now)).health();
  }

  @Override
  public long sizeInBytes() {
    return ring.sizeInBytes();
  }

  @Override
  public WindowedDigest copy() {
    return new WindowedDigest(kind, ring.copy());
  }

  /** Writes the header, {@code u32 compression}, and the ring. */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    ring.writeTo(out);
  }

  /** Counts the values as of the last write. */
  private long kept() {
    TDigest summary = ring.summary();
    return summary == null ? 0 : summary.count();
  }
}
