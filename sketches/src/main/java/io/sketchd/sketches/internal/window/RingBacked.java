package io.sketchd.sketches.internal.window;

import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;

/** A windowed sketch that is a {@link SliceRing}, which answers for it in what is not API. */
public interface RingBacked extends TimedWork, CopyCost {
  /** Returns the ring, which only its sketch may write to. */
  SliceRing<?, ?> ring();

  @Override
  default long workToWrite(Moment moment) {
    return ring().workToWrite(moment);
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
