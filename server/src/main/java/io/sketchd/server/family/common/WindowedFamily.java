package io.sketchd.server.family.common;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.window.RingBacked;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Sliced;
import io.sketchd.sketches.window.Span;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;

/**
 * The two types of a family whose sketch may have a window. It chooses between them for argument 1,
 * and sees to a window's time and work. Handlers given to it should capture nothing, so that a
 * command allocates nothing.
 *
 * @param <P> the plain sketch
 * @param <W> the windowed one
 */
public sealed class WindowedFamily<
        P extends Sketch<P>, W extends Sketch<W> & Sliced & RingBacked<P>>
    permits MergingFamily {
  /** A handler of a windowed key, at a write's {@link Moment} or over a read's {@link Span}. */
  @FunctionalInterface
  public interface TimedHandler<W, T> {
    void handle(Call call, W sketch, T time);
  }

  private final ValueType<P> plain;
  private final TimedType<W> windowed;
  private final String missingError;

  /**
   * Adds a windowed type to a plain one, whose tag must be the family's category.
   *
   * @param missingError for a command that needs a key which is not there
   */
  public WindowedFamily(ValueType<P> plain, ValueType.Reader<W> reader, String missingError) {
    this.plain = plain;
    this.windowed = new TimedType<>(plain, plain.tag(), plain.tag() + "-window", reader);
    this.missingError = missingError;
  }

  public final ValueType<P> plain() {
    return plain;
  }

  public final TimedType<W> windowed() {
    return windowed;
  }

  public final List<ValueType<?>> types() {
    return List.of(plain, windowed);
  }

  /** Tells whether the key exists. Another type is an error. */
  public final boolean exists(Call call) {
    return call.readIfType(1, windowed) != null || call.read(1, plain) != null;
  }

  /** Returns the error for a key that is not there. */
  public final CommandException missing() {
    return new CommandException(missingError);
  }

  /** Runs an add of so many items, which fails if the key is missing. */
  public final void add(
      Call call, int items, BiConsumer<Call, P> toPlain, TimedHandler<W, Moment> toWindowed) {
    if (!addIfPresent(call, items, toPlain, toWindowed)) {
      toPlain.accept(call, call.update(1, plain, missingError));
    }
  }

  /** Runs an add of so many items, to a plain sketch from {@code factory} if the key is missing. */
  public final void add(
      Call call,
      int items,
      BiConsumer<Call, P> toPlain,
      TimedHandler<W, Moment> toWindowed,
      Function<Call, P> factory) {
    if (!addIfPresent(call, items, toPlain, toWindowed)) {
      toPlain.accept(call, call.updateOrCreate(1, plain, factory));
    }
  }

  /** Runs a read that needs a window's summary, and fails if the key is missing. */
  public final void read(Call call, BiConsumer<Call, P> ofPlain, TimedHandler<W, Span> ofWindowed) {
    P sketch = call.readIfType(1, plain);
    if (sketch != null) {
      ofPlain.accept(call, sketch);
    } else {
      W window = call.read(1, windowed, missingError);
      ofWindowed.handle(call, window, spanOf(call, window));
    }
  }

  /** As {@link #read}, for one that needs only the parameters. */
  public final void describe(
      Call call, BiConsumer<Call, P> ofPlain, BiConsumer<Call, W> ofWindowed) {
    P sketch = call.readIfType(1, plain);
    if (sketch != null) {
      ofPlain.accept(call, sketch);
    } else {
      ofWindowed.accept(call, call.read(1, windowed, missingError));
    }
  }

  final String missingError() {
    return missingError;
  }

  /** Returns the span that the call reads, and expects the work of summarizing it. */
  final Span spanOf(Call call, W window) {
    Span span = call.time().span();
    Work.expect(call, window.workToRead(span));
    return span;
  }

  private boolean addIfPresent(
      Call call, int items, BiConsumer<Call, P> toPlain, TimedHandler<W, Moment> toWindowed) {
    P sketch = call.updateIfType(1, plain);
    if (sketch != null) {
      toPlain.accept(call, sketch);
      return true;
    }
    W window = call.updateIfType(1, windowed);
    if (window != null) {
      Moment moment = call.time().moment();
      Work.expect(call, window.workToAdd(items, moment));
      toWindowed.handle(call, window, moment);
    }
    return window != null;
  }
}
