package io.sketchd.sketches.internal.window;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * A windowed sketch's clock, which never moves back. It numbers the slices from the Unix epoch, and
 * says which of them a write or a read means.
 */
public final class SliceClock {
  /** The heap that a clock and its window take. */
  public static final long SIZE =
      Footprint.object(1, 3 * Long.BYTES) + Footprint.object(0, 2 * Long.BYTES + Integer.BYTES);

  private final Window window;
  private long time;

  // These follow from the time. They are kept since every call needs them, and each costs a
  // division.
  private long oldest;
  private long present;

  public SliceClock(Window window) {
    this.window = window;
    oldest = sliceOf(-window.millis());
  }

  public static SliceClock readFrom(DataInput in, StoredForm form) throws IOException {
    long millis = in.readLong();
    int slices = in.readUnsignedShort();
    form.check(millis >= 1 && millis <= Window.MAX_MILLIS, "window");
    form.check(slices >= 1 && slices <= Window.MAX_SLICES, "number of slices");
    SliceClock clock = new SliceClock(Window.ofMillis(millis, slices));
    long time = in.readLong();
    form.check(time >= 0 && time <= Moment.MAX_TIME, "clock");
    clock.advance(time);
    return clock;
  }

  public Window window() {
    return window;
  }

  /** Returns the latest time of a write. */
  public long time() {
    return time;
  }

  /** Returns what the clock would show at {@code now}. */
  public long timeAt(long now) {
    return Math.max(time, now);
  }

  public void advance(long now) {
    oldest = oldestAt(now);
    present = presentAt(now);
    time = timeAt(now);
  }

  /** Returns how many slices it takes to cover the window. */
  public int slicesInWindow() {
    return (int) ((window.millis() + window.sliceMillis() - 1) / window.sliceMillis());
  }

  /** Returns how many can be in use at once: those, the present one, and one ahead of it. */
  public int slicesKept() {
    return slicesInWindow() + 2;
  }

  /** Returns the oldest slice that still reaches into the window. */
  public long oldest() {
    return oldest;
  }

  public long oldestAt(long now) {
    return now < expiryOf(oldest) ? oldest : sliceOf(now - window.millis());
  }

  public long presentAt(long now) {
    return sliceOf(timeAt(now));
  }

  /** Returns the slice that a write belongs to, or throws {@link IllegalArgumentException}. */
  public long sliceOf(Moment moment) {
    long clock = timeAt(moment.now());
    long event = moment.eventTime(clock);
    if (event < clock - window.millis()) {
      throw new IllegalArgumentException(
          "the time is too old for the window, which starts at " + (clock - window.millis()));
    }
    if (event > clock + window.sliceMillis()) {
      throw new IllegalArgumentException(
          "the time is over a slice ahead of the clock, which shows " + clock);
    }
    return sliceOf(event);
  }

  /** Returns the oldest slice that a read covers. */
  public long first(Span span) {
    long clock = timeAt(span.now());
    long earliest = span.earliest(clock);
    return earliest <= clock - window.millis() ? oldestAt(clock) : sliceOf(earliest);
  }

  /** Returns the newest slice that a read covers, which is before the first if it covers none. */
  public long last(Span span) {
    return span.isOneSlice() ? sliceOf(span.latest()) : Long.MAX_VALUE;
  }

  public long startOf(long slice) {
    return slice * window.sliceMillis();
  }

  /** Returns the time at which a slice has left the window. */
  public long expiryOf(long slice) {
    return startOf(slice + 1) + window.millis();
  }

  /** Fails unless the two sketches' slices line up. */
  public void requireAlike(SliceClock other) {
    if (!window.equals(other.window)) {
      throw new IllegalArgumentException(
          "sketches must have the same window to be combined, not "
              + window
              + " and "
              + other.window);
    }
  }

  public SliceClock copy() {
    SliceClock copy = new SliceClock(window);
    copy.advance(time);
    return copy;
  }

  /** Writes {@code u64 window in milliseconds, u16 slices, u64 time}. */
  public void writeTo(DataOutput out) throws IOException {
    out.writeLong(window.millis());
    out.writeShort(window.slices());
    out.writeLong(time);
  }

  private long sliceOf(long time) {
    boolean isPresent = time >= startOf(present) && time < startOf(present + 1);
    return isPresent ? present : Math.floorDiv(time, window.sliceMillis());
  }
}
