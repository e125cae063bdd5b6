package io.sketchd.sketches.membership;

import java.util.List;

/** Items for a filter to take together, each a range of an array, so that none need be copied. */
public interface ItemBatch {
  /** Returns the number of items. */
  int size();

  /** Returns the array that holds an item. */
  byte[] array(int index);

  /** Returns where an item starts in its array. */
  int offset(int index);

  /** Returns an item's length. */
  int length(int index);

  /** Returns a view of a list in which each item is a whole array. */
  static ItemBatch of(List<byte[]> items) {
    return new ItemBatch() {
      @Override
      public int size() {
        return items.size();
      }

      @Override
      public byte[] array(int index) {
        return items.get(index);
      }

      @Override
      public int offset(int index) {
        return 0;
      }

      @Override
      public int length(int index) {
        return items.get(index).length;
      }
    };
  }
}
