package io.sketchd.sketches.cardinality;

import static java.nio.charset.StandardCharsets.UTF_8;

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
 * A {@link DistinctCounter} of the items in a time window. It is as accurate as a plain one, and
 * takes the memory of one for each slice in use, and one more.
 */
public final class WindowedDistinctCounter
    implements Sketch<WindowedDistinctCounter>, Sliced, RingBacked<DistinctCounter> {
  private final DistinctSlices kind;
  private final SliceRing<DistinctCounter, DistinctCounter> ring;

  private WindowedDistinctCounter(
      DistinctSlices kind, SliceRing<DistinctCounter, DistinctCounter> ring) {
    this.kind = kind;
    this.ring = ring;
  }

  /** Returns an empty counter with the precision, seed and wanted error of {@code model}. */
  public static WindowedDistinctCounter like(DistinctCounter model, Window window) {
    DistinctSlices kind = new DistinctSlices(model.emptyCopy());
    return new WindowedDistinctCounter(kind, new SliceRing<>(kind, window));
  }

  /**
   * Returns a new counter of the items that the sources, at least one, hold at a time. It has the
   * lowest of their precisions, and the first one's wanted error.
   *
   * @throws IllegalArgumentException if their seeds or windows differ
   */
  public static WindowedDistinctCounter merged(
      List<WindowedDistinctCounter> sources, long now, MemoryBudget budget) {
    DistinctCounter empty = sources.get(0).kind.empty().emptyCopy();
    sources.forEach(source -> empty.merge(source.kind.empty()));
    List<SliceRing<DistinctCounter, DistinctCounter>> rings =
        sources.stream().map(source -> source.ring).toList();
    long slices = SliceRing.mostUsedBy(rings);
    // A table of tokens can double by taking in a few more.
    long sum = 2 * sources.stream().mapToLong(WindowedDistinctCounter::sizeInBytes).sum();
    budget.reserve(Math.min(sum, (slices + 1) * sizeFor(empty, Integer.MAX_VALUE)));
    DistinctSlices kind = new DistinctSlices(empty);
    return new WindowedDistinctCounter(
        kind, SliceRing.merge(kind, rings, now, DistinctCounter::merge));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static WindowedDistinctCounter readFrom(DataInput in, MemoryBudget budget)
      throws IOException {
    DistinctSlices kind = DistinctSlices.readFrom(in, budget);
    return new WindowedDistinctCounter(
        kind, SliceRing.readFrom(in, kind, DistinctSlices.FORM, budget));
  }

  /**
   * Adds an item, and returns whether that changed the count's state. If so, it is new in the
   * window.
   *
   * @throws IllegalArgumentException unless the time is in the window; nothing changes
   */
  public boolean add(byte[] data, int offset, int length, Moment moment) {
    long hash = kind.empty().hashOf(data, offset, length);
    ring.open(moment).addHash(hash);
    return ring.openSummary().addHash(hash);
  }

  /** As {@link #add(byte[], int, int, Moment)}, for an item's UTF-8 bytes. */
  public boolean add(String item, Moment moment) {
    byte[] bytes = item.getBytes(UTF_8);
    return add(bytes, 0, bytes.length, moment);
  }

  /** Returns the most that adding this many items can add to {@link #sizeInBytes}. */
  public long maxGrowth(int items, Moment moment) {
    DistinctCounter slice = ring.peek(moment);
    if (slice != null) {
      return slice.maxGrowth(items) + ring.openSummary().maxGrowth(items);
    }
    DistinctCounter summary = ring.summary();
    return ring.growthTo(2 * sizeFor(summary == null ? kind.empty() : summary, items), moment);
  }

  /** Returns the counter of a span, to be read until the next write. It must not be changed. */
  public DistinctCounter over(Span span) {
    return ring.over(span);
  }

  /** For sketchd's server; not API. */
  @Override
  public SliceRing<DistinctCounter, ?> ring() {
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
  public WindowedDistinctCounter copy() {
    return new WindowedDistinctCounter(kind, ring.copy());
  }

  /** Writes the header, an empty counter that the slices are made like, and the ring. */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    ring.writeTo(out);
  }

  private static long sizeFor(DistinctCounter counter, int moreItems) {
    return counter.sizeInBytes() + counter.maxGrowth(moreItems);
  }
}
