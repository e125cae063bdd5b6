package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.internal.hash.SeededHash;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;

/**
 * What is added to an {@link LshIndex}, or looked for in it: a set of items, a text or a vector. It
 * refers to the caller's data without copying it. The index checks that data when it reads it, and
 * keeps none of it.
 */
public abstract class LshInput {
  /** The most items in a set, or shingles in a text, repeats included. */
  public static final int MAX_ELEMENTS = 1 << 20;

  /** The longest text, in bytes. */
  public static final int MAX_TEXT_BYTES = 8 << 20;

  private static final long ITEM_NANOS = 100;
  private static final long TEXT_NANOS_A_BYTE = 50;

  private LshInput() {}

  /** Returns a set of at least one item. Order and repeats do not matter. */
  public static LshInput items(List<byte[]> items) {
    return new LshInput() {
      @Override
      Elements elements(SeededHash hasher, int shingleSize) {
        if (items.isEmpty()) {
          throw new IllegalArgumentException("the set has no items");
        }
        Elements elements = new Elements();
        items.forEach(item -> elements.add(hasher.hash(item, 0, item.length)));
        return elements;
      }

      @Override
      long work() {
        return ITEM_NANOS * items.size();
      }
    };
  }

  /** Returns a set of at least one item, each taken as UTF-8. */
  public static LshInput items(String... items) {
    return items(Arrays.stream(items).map(item -> item.getBytes(UTF_8)).toList());
  }

  /**
   * Returns UTF-8 text of at least one word, to be taken as the set of its shingles: its runs of so
   * many words, or all of a shorter text. Letter case, Unicode normal form, and which punctuation
   * and spaces part the words do not matter. In a script written without spaces each character is a
   * word, and a shingle has at least two.
   *
   * <p>Unicode 13 says what is a letter, on every JDK. Each newer character is a word by itself.
   */
  public static LshInput text(byte[] data, int offset, int length) {
    return new LshInput() {
      @Override
      Elements elements(SeededHash hasher, int shingleSize) {
        if (length > MAX_TEXT_BYTES) {
          throw new IllegalArgumentException(
              "the text must have at most " + MAX_TEXT_BYTES + " bytes");
        }
        return Shingles.of(ByteBuffer.wrap(data, offset, length), hasher, shingleSize);
      }

      @Override
      long work() {
        return TEXT_NANOS_A_BYTE * length;
      }
    };
  }

  /** Returns a text, as {@link #text(byte[], int, int)} does. */
  public static LshInput text(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    return text(bytes, 0, bytes.length);
  }

  /** Returns a vector of finite values, which are not all zero. Its length does not matter. */
  public static LshInput vector(double... values) {
    return vector(values.length, i -> values[i]);
  }

  /** Returns a vector, as {@link #vector(double...)} does. */
  public static LshInput vector(float[] values) {
    return vector(values.length, i -> values[i]);
  }

  private static LshInput vector(int length, IntToDoubleFunction value) {
    return new LshInput() {
      @Override
      double[] values(int dimensions) {
        if (length != dimensions) {
          throw new IllegalArgumentException(
              "the vector must have " + dimensions + " dimensions, not " + length);
        }
        double[] values = new double[length];
        Arrays.setAll(values, value);
        return values;
      }
    };
  }

  Elements elements(SeededHash hasher, int shingleSize) {
    throw new IllegalArgumentException("this index takes items or text, not a vector");
  }

  /** Returns about how many nanoseconds it takes to hash, sort and sign the elements. */
  long work() {
    return 0;
  }

  double[] values(int dimensions) {
    throw new IllegalArgumentException("this index takes a vector, not items or text");
  }
}
