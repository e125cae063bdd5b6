package io.sketchd.sketches.sampling;

import io.sketchd.sketches.internal.memory.Footprint;
import java.util.Arrays;
import java.util.Comparator;

/** An item in a reservoir, with the key that ranks it. Reservoirs share these, unchanged. */
final class Draw {
  /** The order of drawing. Equal keys are all but impossible, except for the very same draw. */
  static final Comparator<Draw> ORDER =
      (a, b) -> a.key != b.key ? Double.compare(a.key, b.key) : Arrays.compare(a.item, b.item);

  /** A draw's node in a {@link java.util.TreeSet}. */
  static final long NODE_SIZE = Footprint.object(5, 1);

  /** The draw itself, and its node. */
  static final long OVERHEAD = Footprint.object(1, Double.BYTES) + NODE_SIZE;

  final double key;
  final byte[] item;

  Draw(double key, byte[] item) {
    this.key = key;
    this.item = item;
  }

  static long sizeFor(int length) {
    return OVERHEAD + Footprint.array(length, 1);
  }

  long sizeInBytes() {
    return sizeFor(item.length);
  }
}
