package io.sketchd.sketches.membership;

import static java.nio.charset.StandardCharsets.UTF_8;

/** A set that may claim an item it was never given, but never denies one that it holds. */
public interface MembershipFilter {
  /** Adds an item. */
  AddResult add(byte[] data, int offset, int length);

  /** Adds an item. */
  default AddResult add(byte[] item) {
    return add(item, 0, item.length);
  }

  /** Adds an item, as UTF-8. */
  default AddResult add(String item) {
    return add(item.getBytes(UTF_8));
  }

  /** Returns false if the filter does not hold the item, and true if it probably does. */
  boolean mightContain(byte[] data, int offset, int length);

  /** Returns false if the filter does not hold the item, and true if it probably does. */
  default boolean mightContain(byte[] item) {
    return mightContain(item, 0, item.length);
  }

  /** Returns false if the filter does not hold the item, as UTF-8, and true if it probably does. */
  default boolean mightContain(String item) {
    return mightContain(item.getBytes(UTF_8));
  }

  /** Returns the answer of {@link #mightContain(byte[])} for each item. */
  default boolean[] mightContainEach(ItemBatch items) {
    boolean[] found = new boolean[items.size()];
    for (int i = 0; i < found.length; i++) {
      found[i] = mightContain(items.array(i), items.offset(i), items.length(i));
    }
    return found;
  }

  /** Returns how many items were {@linkplain AddResult#ADDED added} and not removed since. */
  long itemCount();
}
