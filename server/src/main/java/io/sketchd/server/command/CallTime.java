package io.sketchd.server.command;

import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import org.jspecify.annotations.Nullable;

/**
 * A command's time, as windowed sketches take it. It is the present and the whole window, unless an
 * outer command says otherwise.
 */
public final class CallTime {
  private final UnitOfWork work;

  // Kept while the clock shows the same, so that a command allocates neither.
  private Moment present = Moment.at(0);
  private Span wholeWindow = Span.at(0);

  @Nullable Moment givenMoment;
  @Nullable Span givenSpan;

  public CallTime(UnitOfWork work) {
    this.work = work;
  }

  /** Returns the time of a write. */
  public Moment moment() {
    if (present.now() != now()) {
      present = Moment.at(now());
    }
    return givenMoment == null ? present : givenMoment;
  }

  /** Returns the part of the window that a read covers. */
  public Span span() {
    if (wholeWindow.now() != now()) {
      wholeWindow = Span.at(now());
    }
    return givenSpan == null ? wholeWindow : givenSpan;
  }

  /** Returns the command's clock reading, within the range that sketches take. */
  public long now() {
    return Math.max(0, Math.min(work.now(), Moment.MAX_TIME));
  }
}
