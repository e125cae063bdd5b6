package io.sketchd.sketches.similarity;

import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.memory.Footprint;

/** Projects on the normals of random hyperplanes, whose entries are Gaussian. */
final class Hyperplanes implements Projection {
  /**
   * Entry {@code [d][n]} is dimension d of normal n. Laid out so, the inner loop compiles to vector
   * instructions without changing the order of any sum, which would change its rounding.
   */
  private final float[][] normals;

  Hyperplanes(int dimensions, int coordinates, SplitMix random) {
    normals = new float[dimensions][coordinates];
    for (float[] row : normals) {
      for (int i = 0; i < row.length; i++) {
        row[i] = (float) random.nextGaussian();
      }
    }
  }

  static long sizeFor(int dimensions, int coordinates) {
    return Footprint.object(1, 0)
        + Footprint.array(dimensions, Footprint.REFERENCE)
        + dimensions * Footprint.array(coordinates, Float.BYTES);
  }

  @Override
  public float[] apply(float[] vector) {
    float[] image = new float[normals[0].length];
    for (int d = 0; d < vector.length; d++) {
      addMultiple(image, normals[d], vector[d]);
    }
    return image;
  }

  @Override
  public long work() {
    return normals.length * (10L + normals[0].length / 4);
  }

  private static void addMultiple(float[] sum, float[] row, float factor) {
    for (int i = 0; i < sum.length; i++) {
      sum[i] += factor * row[i];
    }
  }
}
