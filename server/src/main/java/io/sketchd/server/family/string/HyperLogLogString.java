package io.sketchd.server.family.string;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.cardinality.HyperLogLog;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A HyperLogLog that came as a string. It is decoded once, so that counting it is quick, and still
 * gives back the very bytes that it came as. It never changes.
 */
final class HyperLogLogString implements Sketch<HyperLogLogString>, Diagnosable, CopyCost {
  private static final int HEADER_LENGTH = 16;

  /** Shorter strings are so quick to decode that a second form would only waste memory. */
  private static final int MIN_LENGTH = 128;

  private static final long SHALLOW_SIZE = Footprint.object(2, 0);

  /** Only the header if the sketch gives back the rest, and otherwise the whole string. */
  private final byte[] kept;

  private final HyperLogLog sketch;

  private HyperLogLogString(byte[] kept, HyperLogLog sketch) {
    this.kept = kept;
    this.sketch = sketch;
  }

  /** Returns null for bytes that are better held as a plain string. */
  static @Nullable HyperLogLogString tryOf(byte[] bytes) {
    if (bytes.length < MIN_LENGTH || !HyperLogLog.isRedisString(bytes, 0, bytes.length)) {
      return null;
    }
    try {
      return decode(bytes, bytes.length);
    } catch (SketchFormatException damaged) {
      return null;
    }
  }

  static HyperLogLogString readFrom(DataInput in, MemoryBudget budget) throws IOException {
    StringValue string = StringValue.readFrom(in, budget);
    HyperLogLogString value = decode(string.array(), string.length());
    budget.reserve(Math.max(0, value.sizeInBytes() - string.sizeInBytes()));
    return value;
  }

  /** Returns the sketch, which the caller must not change. */
  HyperLogLog sketch() {
    return sketch;
  }

  /** Returns an array that starts with the header, and that the caller must not change. */
  byte[] header() {
    return kept;
  }

  StringValue toPlainString() {
    if (kept.length > HEADER_LENGTH) {
      return StringValue.ofRaw(kept.clone());
    }
    byte[] bytes = sketch.toRedisString();
    System.arraycopy(kept, 0, bytes, 0, HEADER_LENGTH);
    return StringValue.ofRaw(bytes);
  }

  @Override
  public Health health() {
    return sketch.health();
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE + Footprint.array(kept.length, 1) + sketch.sizeInBytes();
  }

  @Override
  public HyperLogLogString copy() {
    if (Journal.isOpening()) {
      return this;
    }
    // Even counting writes to a sketch, so two threads cannot share one.
    return new HyperLogLogString(kept, sketch.copy());
  }

  @Override
  public long copyCost(Purpose purpose) {
    return purpose == Purpose.SAVEPOINT ? 0 : SHALLOW_SIZE + sketch.sizeInBytes();
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    toPlainString().writeTo(out);
  }

  private static HyperLogLogString decode(byte[] bytes, int length) throws SketchFormatException {
    HyperLogLog sketch = HyperLogLog.fromRedisString(bytes, 0, length);
    byte[] rebuilt = sketch.toRedisString();
    boolean same =
        Arrays.equals(bytes, HEADER_LENGTH, length, rebuilt, HEADER_LENGTH, rebuilt.length);
    return new HyperLogLogString(Arrays.copyOf(bytes, same ? HEADER_LENGTH : length), sketch);
  }
}
