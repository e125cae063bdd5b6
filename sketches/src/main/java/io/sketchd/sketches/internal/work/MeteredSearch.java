package io.sketchd.sketches.internal.work;

import java.util.function.LongConsumer;

/**
 * An index whose searches take a time that shows only as they go. Each tells {@code work} of its
 * next steps, in nanoseconds, and ends if that throws.
 *
 * @param <I> what is looked for
 * @param <R> what is found
 */
public interface MeteredSearch<I, R> {
  R meteredQuery(I input, int count, LongConsumer work);

  R meteredNeighborsOf(byte[] id, int count, LongConsumer work);
}
