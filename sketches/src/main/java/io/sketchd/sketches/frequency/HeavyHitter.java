package io.sketchd.sketches.frequency;

import static java.nio.charset.StandardCharsets.UTF_8;

/** An item that a {@link TopK} listed, with its count at that moment. */
public final class HeavyHitter {
  private final byte[] item;
  private final long count;

  HeavyHitter(byte[] item, long count) {
    this.item = item;
    this.count = count;
  }

  /** Returns the item, in an array that the sketch does not use. */
  public byte[] item() {
    return item;
  }

  /** Returns the item, decoded as UTF-8. */
  public String itemAsString() {
    return new String(item, UTF_8);
  }

  /** Returns the item's estimated count. */
  public long count() {
    return count;
  }

  @Override
  public String toString() {
    return itemAsString() + "=" + count;
  }
}
