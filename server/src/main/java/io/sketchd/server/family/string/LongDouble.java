package io.sketchd.server.family.string;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.regex.Pattern.CASE_INSENSITIVE;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * An x86 80-bit floating-point number, which Java lacks and Redis's INCRBYFLOAT computes in. Its
 * rounding shows in the 17 decimals that Redis prints. Each operation here is exact, then rounded.
 */
final class LongDouble {
  private static final int PRECISION = 64;

  /** The weight of the last bit of the smallest numbers, as a power of two. */
  private static final int MIN_EXPONENT = -16_445;

  /** Finite numbers are below this power of two. */
  private static final int OVERFLOW_EXPONENT = 16_384;

  private static final int DECIMALS = 17;
  private static final int MAX_TEXT = 5119;

  /** Beyond these written exponents, no digits can bring a number back in range. */
  private static final int MAX_POWER_OF_TEN = 5000 + MAX_TEXT;

  private static final int MAX_POWER_OF_TWO = 4 * MAX_POWER_OF_TEN;

  private static final Pattern INFINITY = Pattern.compile("[+-]?inf(inity)?", CASE_INSENSITIVE);
  private static final Pattern DECIMAL = numberPattern("", "\\d", "e");
  private static final Pattern HEXADECIMAL = numberPattern("0x", "\\p{XDigit}", "p");

  static final LongDouble ZERO = new LongDouble(BigInteger.ZERO, 0);

  /** Stands for either infinity and for NaN, which INCRBYFLOAT refuses alike. */
  private static final LongDouble NOT_FINITE = new LongDouble(BigInteger.ONE, OVERFLOW_EXPONENT);

  // The number is significand * 2^exponent.
  private final BigInteger significand;
  private final int exponent;

  private LongDouble(BigInteger significand, int exponent) {
    this.significand = significand;
    this.exponent = exponent;
  }

  /**
   * Reads a number as C writes it, in decimal or hexadecimal, or infinity. Returns null for other
   * text, and for a number that would overflow or be rounded to zero.
   */
  static @Nullable LongDouble parse(byte[] data, int offset, int length) {
    if (length > MAX_TEXT) {
      return null;
    }
    String text = new String(data, offset, length, ISO_8859_1);
    Matcher number = DECIMAL.matcher(text);
    boolean decimal = number.matches();
    if (!decimal && !number.usePattern(HEXADECIMAL).matches()) {
      return INFINITY.matcher(text).matches() ? NOT_FINITE : null;
    }
    String fraction = number.group("fraction");
    BigInteger digits =
        new BigInteger(number.group("sign") + number.group("whole") + fraction, decimal ? 10 : 16);
    if (digits.signum() == 0) {
      return ZERO;
    }
    // A double holds every exponent that matters exactly, and any other without overflow.
    double power = number.group("power") == null ? 0 : Double.parseDouble(number.group("power"));
    if (Math.abs(power) > (decimal ? MAX_POWER_OF_TEN : MAX_POWER_OF_TWO)) {
      return null;
    }
    LongDouble value =
        decimal
            ? timesPowerOfTen(digits, (int) power - fraction.length())
            : nearest(digits, (int) power - 4 * fraction.length());
    return value.isFinite() && value.significand.signum() != 0 ? value : null;
  }

  boolean isFinite() {
    return significand.abs().bitLength() + exponent <= OVERFLOW_EXPONENT;
  }

  LongDouble plus(LongDouble other) {
    if (!isFinite() || !other.isFinite()) {
      return NOT_FINITE;
    }
    int common = Math.min(exponent, other.exponent);
    BigInteger sum =
        significand
            .shiftLeft(exponent - common)
            .add(other.significand.shiftLeft(other.exponent - common));
    return nearest(sum, common);
  }

  /** Writes a finite number to 17 decimals, with no exponent and no trailing zeros. */
  String toDecimal() {
    if (exponent >= 0) {
      return significand.shiftLeft(exponent).toString();
    }
    return new BigDecimal(significand)
        .divide(
            new BigDecimal(BigInteger.ONE.shiftLeft(-exponent)), DECIMALS, RoundingMode.HALF_EVEN)
        .stripTrailingZeros()
        .toPlainString();
  }

  private static LongDouble timesPowerOfTen(BigInteger digits, int power) {
    BigInteger scale = BigInteger.TEN.pow(Math.abs(power));
    if (power >= 0) {
      return nearest(digits.multiply(scale), 0);
    }
    // Divide to more bits than are kept. One more then says whether anything was left over, so that
    // a quotient just past a tie is not taken for one.
    int extraBits = scale.bitLength() + PRECISION + 2;
    BigInteger[] division = digits.shiftLeft(extraBits).divideAndRemainder(scale);
    BigInteger quotient = division[0].shiftLeft(1).add(BigInteger.valueOf(division[1].signum()));
    return nearest(quotient, -extraBits - 1);
  }

  /** Rounds {@code exact * 2^exponent} to the nearest number, and a tie to the even one. */
  private static LongDouble nearest(BigInteger exact, int exponent) {
    BigInteger magnitude = exact.abs();
    int dropped = Math.max(magnitude.bitLength() - PRECISION, MIN_EXPONENT - exponent);
    if (dropped <= 0) {
      return new LongDouble(exact, exponent);
    }
    BigInteger kept = magnitude.shiftRight(dropped);
    boolean halfOrMore = magnitude.testBit(dropped - 1);
    if (halfOrMore && (kept.testBit(0) || magnitude.getLowestSetBit() < dropped - 1)) {
      kept = kept.add(BigInteger.ONE);
    }
    return new LongDouble(exact.signum() < 0 ? kept.negate() : kept, exponent + dropped);
  }

  private static Pattern numberPattern(String prefix, String digit, String exponentMark) {
    return Pattern.compile(
        "(?<sign>[+-]?)%1$s(?=\\.?%2$s)(?<whole>%2$s*+)\\.?(?<fraction>%2$s*+)(%3$s(?<power>[+-]?\\d++))?"
            .formatted(prefix, digit, exponentMark),
        CASE_INSENSITIVE);
  }
}
