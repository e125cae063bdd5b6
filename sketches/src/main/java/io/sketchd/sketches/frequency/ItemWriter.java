package io.sketchd.sketches.frequency;

/**
 * Passes an item on without a copy being made. As the target is an argument, an implementation such
 * as {@code ByteArrayOutputStream::write} captures nothing, and so is not allocated for each call.
 *
 * @param <T> what the item is written to
 */
@FunctionalInterface
public interface ItemWriter<T> {
  /** Writes a range of bytes, which it must neither change nor keep, to the target. */
  void write(T target, byte[] data, int offset, int length);
}
