package io.sketchd.sketches.similarity;

import java.util.Arrays;
import java.util.random.RandomGenerator;

final class Vectors {
  private Vectors() {}

  /** Returns a unit vector in a direction drawn evenly from all. */
  static double[] random(int dimensions, RandomGenerator random) {
    double[] vector = new double[dimensions];
    Arrays.setAll(vector, i -> random.nextGaussian());
    return unit(vector);
  }

  /** Returns a random unit vector at exactly this cosine from the given one. */
  static double[] near(double[] unit, double cosine, RandomGenerator random) {
    double[] other = random(unit.length, random);
    double along = dot(other, unit);
    Arrays.setAll(other, i -> other[i] - along * unit[i]);
    double[] across = unit(other);
    Arrays.setAll(other, i -> cosine * unit[i] + Math.sqrt(1 - cosine * cosine) * across[i]);
    return other;
  }

  private static double dot(double[] a, double[] b) {
    double sum = 0;
    for (int i = 0; i < a.length; i++) {
      sum += a[i] * b[i];
    }
    return sum;
  }

  private static double[] unit(double[] vector) {
    double length = Math.sqrt(dot(vector, vector));
    double[] unit = new double[vector.length];
    Arrays.setAll(unit, i -> vector[i] / length);
    return unit;
  }
}
