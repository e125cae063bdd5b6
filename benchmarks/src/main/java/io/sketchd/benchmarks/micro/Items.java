package io.sketchd.benchmarks.micro;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.SplittableRandom;

/** Items of 13 bytes, made in one array so that making them costs little. */
final class Items {
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private final byte[] item = "item:00000000".getBytes(US_ASCII);
  private final SplittableRandom random = new SplittableRandom(1);

  /** Returns the item with this number, valid until the next call. */
  byte[] numbered(long number) {
    LONG.set(item, item.length - Long.BYTES, number);
    return item;
  }

  /** Returns one of the first {@code count} items, at random. */
  byte[] anyOf(int count) {
    return numbered(random.nextInt(count));
  }
}
