package io.sketchd.sketches.internal.window;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.work.TimedWork;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;

/**
 * A windowed sketch that is a {@link SliceRing}, which answers for it in what is not API.
 *
 * @param <S> the sketch of one slice
 */
public interface RingBacked<S extends Sketch<S>> extends TimedWork, CopyCost {
  /** Returns the ring, which only its sketch may write to. */
  SliceRing<S, ?> ring();

  @Override
  default long workToAdd(int items, Moment moment) {
    return ring().workToOpen(moment);
  }

  @Override
  default long workToRead(Span span) {
    return ring().workToRead(span);
  }

  @Override
  default long copyCost(Purpose purpose) {
    return ring().copyCost(purpose);
  }
}
