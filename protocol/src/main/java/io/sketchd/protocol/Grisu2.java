package io.sketchd.protocol;

import java.math.BigInteger;

/**
 * Finds the digits of a double by Grisu2 (Loitsch, "Printing Floating-Point Numbers Quickly and
 * Accurately with Integers", 2010). They always read back exactly but are not always the shortest,
 * so a better algorithm would not give Redis's replies.
 */
final class Grisu2 {
  /*
   * The reals that round to a double form an interval. Its ends are scaled by a power of ten into
   * unsigned 64-bit fixed point, and drawn in by one unit to cover the rounding. The digits are the
   * shortest prefix of the upper end that stays inside, stepped down towards the value itself.
   *
   * The table's spacing and the window for the binary point decide the rounding errors, and so now
   * and then a last digit. These values give the digits that Redis gives.
   */
  private static final int FIRST_POWER = -348;
  private static final int POWER_STEP = 8;
  private static final int POWERS = 87;
  private static final int MAX_FRACTION_BITS = 60;

  private static final long[] POWER_SIGNIFICANDS = new long[POWERS];
  private static final int[] POWER_EXPONENTS = new int[POWERS];
  private static final double LOG10_OF_2 = StrictMath.log10(2);

  private static final int STORED_BITS = 52;
  private static final long HIDDEN_BIT = 1L << STORED_BITS;
  private static final int EXPONENT_BIAS = 1075;

  static {
    int scaleBits = 1280; // Leaves more than 64 bits of the smallest power.
    BigInteger one = BigInteger.ONE.shiftLeft(scaleBits);
    for (int i = 0; i < POWERS; i++) {
      int power = FIRST_POWER + i * POWER_STEP;
      BigInteger tens = BigInteger.TEN.pow(Math.abs(power));
      BigInteger scaled = power < 0 ? one.divide(tens) : one.multiply(tens);
      int dropped = scaled.bitLength() - Long.SIZE;
      int roundUp = scaled.testBit(dropped - 1) ? 1 : 0;
      POWER_SIGNIFICANDS[i] = scaled.shiftRight(dropped).longValue() + roundUp;
      POWER_EXPONENTS[i] = dropped - scaleBits;
    }
  }

  private Grisu2() {}

  /** Writes a finite, positive value, and returns the end offset. */
  static int write(double value, byte[] target, int offset) {
    long bits = Double.doubleToRawLongBits(value);
    int biasedExponent = (int) (bits >>> STORED_BITS);
    long significand = (bits & (HIDDEN_BIT - 1)) | (biasedExponent == 0 ? 0 : HIDDEN_BIT);
    int shift = Long.numberOfLeadingZeros(significand);
    long normalized = significand << shift;
    int binaryExponent = Math.max(biasedExponent, 1) - EXPONENT_BIAS - shift;
    long reachUp = 1L << (shift - 1);
    long reachDown = significand == HIDDEN_BIT ? reachUp >>> 1 : reachUp;

    int index = powerIndex(binaryExponent);
    long power = POWER_SIGNIFICANDS[index];
    long upper = multiplyRounded(normalized + reachUp, power) - 1;
    long width = upper - (multiplyRounded(normalized - reachDown, power) + 1);
    long aboveValue = upper - multiplyRounded(normalized, power);
    int fractionBits = -(binaryExponent + POWER_EXPONENTS[index] + Long.SIZE);

    // Throughout, upper = digits * unit + rest, and one unit is worth 10^exponent.
    long unit = 1L << fractionBits;
    long digits = upper >>> fractionBits;
    long rest = upper & (unit - 1);
    int exponent = -(FIRST_POWER + index * POWER_STEP);
    if (below(width, rest)) {
      // Most doubles need all these digits, and one multiplication then gives them together.
      int places = placesSeldomEnough(fractionBits, width);
      long tens = DecimalLayout.powerOfTen(places);
      long product = rest * tens;
      if ((product & (unit - 1)) >= width * tens) {
        long high = Math.multiplyHigh(rest, tens);
        digits =
            digits * tens + ((high << (Long.SIZE - fractionBits)) | (product >>> fractionBits));
        rest = product & (unit - 1);
        width *= tens;
        aboveValue *= tens;
        exponent -= places;
      }
      do {
        rest *= 10;
        width *= 10;
        aboveValue *= 10;
        digits = digits * 10 + (rest >>> fractionBits);
        rest &= unit - 1;
        exponent--;
      } while (!below(rest, width));
    } else {
      while (!below(width, rest + digits % 10 * unit)) {
        rest += digits % 10 * unit;
        digits /= 10;
        unit *= 10;
        exponent++;
      }
    }
    digits -= stepsTowardsValue(rest, unit, width, aboveValue);
    return DecimalLayout.write(digits, exponent, target, offset);
  }

  /** Picks the smallest power that leaves no more than the allowed bits after the binary point. */
  private static int powerIndex(int binaryExponent) {
    double leastPower = (-MAX_FRACTION_BITS - binaryExponent - 1) * LOG10_OF_2;
    return (int) Math.ceil((leastPower - FIRST_POWER) / POWER_STEP);
  }

  /** Returns the most decimal places that leave the width under a 32nd of the last one. */
  private static int placesSeldomEnough(int fractionBits, long width) {
    int spareBits = fractionBits - (Long.SIZE - Long.numberOfLeadingZeros(width)) - 5;
    return Math.max(0, spareBits) * 3 / 10;
  }

  /** Counts the units by which the digits can fall, coming nearer the value and staying inside. */
  private static int stepsTowardsValue(long rest, long unit, long width, long aboveValue) {
    int steps = 0;
    for (long drop = rest;
        below(drop, aboveValue)
            && !below(width - drop, unit)
            && below(unit >>> 1, aboveValue - drop);
        drop += unit) {
      steps++;
    }
    return steps;
  }

  /** Returns the upper half of an unsigned product, rounded to nearest. */
  private static long multiplyRounded(long a, long b) {
    long high = Math.multiplyHigh(a, b) + ((a >> 63) & b) + ((b >> 63) & a);
    return high + ((a * b) >>> 63);
  }

  private static boolean below(long a, long b) {
    return a + Long.MIN_VALUE < b + Long.MIN_VALUE;
  }
}
