package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.Footprint;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;

/**
 * How a count-min sketch was made.
 *
 * @param errorTarget the error that gave the width, or 0 if that was given itself
 */
record CountMinShape(int width, int depth, boolean conservative, double errorTarget) {
  static final long SIZE = Footprint.object(0, 2 * Integer.BYTES + 1 + Double.BYTES);

  CountMinShape {
    Grid.check(width, depth, Integer.BYTES);
  }

  static CountMinShape ofDimensions(int width, int depth, CountMinSketch.Update update) {
    return new CountMinShape(width, depth, update == CountMinSketch.Update.CONSERVATIVE, 0);
  }

  static CountMinShape ofError(double error, double probability, CountMinSketch.Update update) {
    return new CountMinShape(
        CountMinSketch.intWidthFor(error),
        CountMinSketch.depthFor(probability),
        update == CountMinSketch.Update.CONSERVATIVE,
        error);
  }

  static CountMinShape readFrom(DataInput in, int counterBytes, StoredForm form)
      throws IOException {
    int width = in.readInt();
    int depth = in.readInt();
    form.check(Grid.fits(width, depth, counterBytes), "width or depth");
    int update = in.readUnsignedByte();
    form.check(update <= 1, "kind of update");
    double error = in.readDouble();
    form.check(CountMinSketch.isErrorTarget(error, width), "error target");
    return new CountMinShape(width, depth, update == 1, error);
  }

  /** Writes {@code u32 width, u32 depth, u8 conservative, f64 wanted error or 0}. */
  void writeTo(DataOutput out) throws IOException {
    out.writeInt(width);
    out.writeInt(depth);
    out.writeBoolean(conservative);
    out.writeDouble(errorTarget);
  }

  /** Fails unless a sketch of this shape can be set to a weighted sum of the sources. */
  void checkSum(List<CountMinShape> sources, long[] weights) {
    if (sources.size() != weights.length
        || sources.stream().anyMatch(source -> source.width != width || source.depth != depth)) {
      throw new IllegalArgumentException(
          "each source needs a weight, and the dimensions " + width + " x " + depth);
    }
    if (sources.stream().anyMatch(source -> source.conservative) && !conservative) {
      // A plain sketch that took such counters could later be subtracted from.
      throw new IllegalArgumentException("a conservative source needs a conservative destination");
    }
  }
}
