package io.sketchd.sketches.sampling;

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
 * A {@link Reservoir} of the items offered in a time window. Its sample is as fair as a plain
 * one's, and it takes the memory of one for each slice in use, and one more.
 */
public final class WindowedReservoir
    implements Sketch<WindowedReservoir>, Sliced, RingBacked<Reservoir> {
  private final ReservoirSlices kind;
  private final SliceRing<Reservoir, Reservoir> ring;

  private WindowedReservoir(ReservoirSlices kind, SliceRing<Reservoir, Reservoir> ring) {
    this.kind = kind;
    this.ring = ring;
  }

  /** Returns an empty reservoir, or fails as {@link Reservoir#withSize} does. */
  public static WindowedReservoir withSize(int size, long seed, Window window) {
    ReservoirSlices kind = new ReservoirSlices(Reservoir.withSize(size, seed));
    return new WindowedReservoir(kind, new SliceRing<>(kind, window));
  }

  /**
   * Returns a new reservoir that is a fair sample of what the sources, at least one, hold at a
   * time. It goes on with the first one's seed.
   *
   * @throws IllegalArgumentException if their windows differ, or as {@link Reservoir#merge} does
   */
  public static WindowedReservoir merged(
      List<WindowedReservoir> sources, long now, MemoryBudget budget) {
    Reservoir empty = sources.get(0).kind.empty().copy();
    sources.stream().skip(1).forEach(source -> empty.merge(source.kind.empty()));
    budget.reserve(sources.stream().mapToLong(WindowedReservoir::sizeInBytes).sum());
    ReservoirSlices kind = new ReservoirSlices(empty);
    List<SliceRing<Reservoir, Reservoir>> rings =
        sources.stream().map(source -> source.ring).toList();
    return new WindowedReservoir(kind, SliceRing.merge(kind, rings, now, Reservoir::succeed));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static WindowedReservoir readFrom(DataInput in, MemoryBudget budget) throws IOException {
    ReservoirSlices kind = ReservoirSlices.readFrom(in, budget);
    return new WindowedReservoir(kind, SliceRing.readFrom(in, kind, ReservoirSlices.FORM, budget));
  }

  /**
   * Offers an item, which is copied if it is kept. If this throws, nothing has changed.
   *
   * @throws IllegalArgumentException unless the weight is positive and finite, and the time in the
   *     window
   */
  public void add(byte[] data, int offset, int length, double weight, Moment moment) {
    Reservoir.checkOffer(data, offset, length, weight);
    // What its own slice does not keep cannot be in the window's sample either.
    Draw kept = ring.open(moment).offer(data, offset, length, weight);
    ring.openSummary().absorb(kept);
  }

  /** Offers an item's UTF-8 bytes with weight 1. */
  public void add(String item, Moment moment) {
    byte[] bytes = item.getBytes(UTF_8);
    add(bytes, 0, bytes.length, 1, moment);
  }

  /**
   * Returns the most that offering items can add to {@link #sizeInBytes}.
   *
   * @param itemBytes the sum of their {@link Reservoir#sizeOfItem}
   */
  public long maxGrowth(long itemBytes, Moment moment) {
    if (ring.peek(moment) != null) {
      return 2 * itemBytes;
    }
    long summary = kind.summarySizeAfter(ring.summary(), ring.turnAt(moment));
    return ring.growthTo(summary + 2 * (kind.empty().sizeInBytes() + itemBytes), moment);
  }

  /** Returns the sample of a span, to be read until the next write. It must not be changed. */
  public Reservoir over(Span span) {
    return ring.over(span);
  }

  /** Returns the most items that a sample holds. */
  public int size() {
    return kind.empty().size();
  }

  /** For sketchd's server; not API. */
  @Override
  public SliceRing<Reservoir, ?> ring() {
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
  public WindowedReservoir copy() {
    return new WindowedReservoir(kind, ring.copy());
  }

  /** Writes the header, an empty reservoir with the size and the seeds, and the ring. */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    ring.writeTo(out);
  }
}
