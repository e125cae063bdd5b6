package io.sketchd.sketches.similarity;

import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.memory.Footprint;

/**
 * Pads a vector to a power of two and turns it by pseudo-random rotations, each in time {@code d
 * log d}: three rounds of random signs and a Hadamard transform (Andoni et al., 2015). The results
 * are laid end to end.
 */
final class Rotations implements Projection {
  /** Few dimensions have too few Hadamard rotations to pass for random, so they are padded too. */
  static final int MIN_LENGTH = 128;

  private static final int ROUNDS = 3;

  private final int length;

  /** For each round, a factor of 1 or -1 for each coordinate of the image. */
  private final float[][] signs;

  Rotations(int dimensions, int coordinates, SplitMix random) {
    length = lengthFor(dimensions);
    signs = new float[ROUNDS][imageLength(dimensions, coordinates)];
    for (float[] round : signs) {
      for (int i = 0; i < round.length; i++) {
        round[i] = random.nextLong() < 0 ? -1 : 1;
      }
    }
  }

  static long sizeFor(int dimensions, int coordinates) {
    return Footprint.object(1, Integer.BYTES)
        + Footprint.array(ROUNDS, Footprint.REFERENCE)
        + ROUNDS * Footprint.array(imageLength(dimensions, coordinates), Float.BYTES);
  }

  @Override
  public float[] apply(float[] vector) {
    float[] image = new float[signs[0].length];
    for (int start = 0; start < image.length; start += length) {
      System.arraycopy(vector, 0, image, start, vector.length);
    }
    for (float[] round : signs) {
      for (int i = 0; i < image.length; i++) {
        image[i] *= round[i];
      }
      hadamard(image, length);
    }
    return image;
  }

  @Override
  public long work() {
    return (long) ROUNDS * signs[0].length * Integer.numberOfTrailingZeros(length);
  }

  /** Applies the fast Hadamard transform, without scaling, to each run of {@code length} values. */
  static void hadamard(float[] values, int length) {
    int stride = 1;
    // Two stages in a pass halve the loads and stores.
    for (; 4 * stride <= length; stride *= 4) {
      for (int n = 0; n < values.length / 4; n++) {
        int i = n + 3 * (n & -stride);
        float sum = values[i] + values[i + stride];
        float difference = values[i] - values[i + stride];
        float upperSum = values[i + 2 * stride] + values[i + 3 * stride];
        float upperDifference = values[i + 2 * stride] - values[i + 3 * stride];
        values[i] = sum + upperSum;
        values[i + stride] = difference + upperDifference;
        values[i + 2 * stride] = sum - upperSum;
        values[i + 3 * stride] = difference - upperDifference;
      }
    }
    if (stride < length) {
      for (int n = 0; n < values.length / 2; n++) {
        int i = n + (n & -stride);
        float lower = values[i];
        values[i] = lower + values[i + stride];
        values[i + stride] = lower - values[i + stride];
      }
    }
  }

  private static int lengthFor(int dimensions) {
    return Math.max(MIN_LENGTH, Integer.highestOneBit(2 * dimensions - 1));
  }

  private static int imageLength(int dimensions, int coordinates) {
    int length = lengthFor(dimensions);
    return (coordinates + length - 1) & -length;
  }
}
