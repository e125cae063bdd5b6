package io.sketchd.server.family.string;

import io.sketchd.sketches.internal.memory.CopyOnWrite;
import io.sketchd.sketches.internal.memory.Footprint;
import java.util.Arrays;

/** The array of a long string that has been copied, or has had a savepoint. */
final class SharedBytes extends CopyOnWrite {
  private byte[] array;

  SharedBytes(byte[] array) {
    this.array = array;
  }

  /** Returns the array, which the caller must not change. */
  byte[] array() {
    return array;
  }

  void grow(int capacity) {
    byte[] grown = Arrays.copyOf(array, capacity);
    leaveArrays();
    array = grown;
  }

  void write(int position, byte[] source, int offset, int count) {
    long recordSize = Footprint.array(count, 1);
    if (beforeSmallChange(recordSize)) {
      byte[] earlier = Arrays.copyOfRange(array, position, position + count);
      record(recordSize, () -> System.arraycopy(earlier, 0, array, position, count));
    }
    System.arraycopy(source, offset, array, position, count);
  }

  SharedBytes copy() {
    return joinSavepoint() ? this : share(new SharedBytes(array));
  }

  @Override
  public long sizeInBytes() {
    return Footprint.array(array.length, 1);
  }

  @Override
  protected void duplicate() {
    array = array.clone();
  }

  @Override
  protected Runnable restorer() {
    byte[] present = array;
    return () -> array = present;
  }
}
