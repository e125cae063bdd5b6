package io.sketchd.server.family.common;

import static io.sketchd.server.family.common.SketchHandlers.FIRST_SOURCE;

import io.sketchd.server.command.Call;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.window.RingBacked;
import io.sketchd.sketches.window.Sliced;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A {@link WindowedFamily} whose sketches merge. Any span of a window is then a plain sketch, so a
 * read is written once, and works on windows, their parts and their unions.
 */
public final class MergingFamily<P extends Sketch<P>, W extends Sketch<W> & Sliced & RingBacked<P>>
    extends WindowedFamily<P, W> {
  /** Sets the destination of a MERGE of windowed keys. It may change the list. */
  @FunctionalInterface
  public interface WindowMerger<W> {
    void merge(Call call, @Nullable W destination, List<W> sources);
  }

  private final BiFunction<W, Span, P> over;

  /**
   * Creates the family.
   *
   * @param over gives a window's sketch of a span
   */
  public MergingFamily(
      ValueType<P> plain,
      ValueType.Reader<W> reader,
      BiFunction<W, Span, P> over,
      String missingError) {
    super(plain, reader, missingError);
    this.over = over;
  }

  /** Ends a CREATE of an empty sketch, with the window that the options ask for, if any. */
  public void create(Call call, Options options, P empty, BiFunction<P, Window, W> withWindow) {
    Window window = WindowOptions.windowIfAny(options);
    if (window == null) {
      SketchHandlers.create(call, plain(), empty.sizeInBytes(), () -> empty);
    } else {
      W sketch = withWindow.apply(empty, window);
      SketchHandlers.create(call, windowed(), sketch.sizeInBytes(), () -> sketch);
    }
  }

  /** Returns what argument 1 holds in the span asked about, only to be read. */
  public P view(Call call) {
    P sketch = viewIfAny(call, 1);
    if (sketch == null) {
      throw missing();
    }
    return sketch;
  }

  /** As {@link #view}, for any key, and null if that is missing. */
  public @Nullable P viewIfAny(Call call, int key) {
    P sketch = call.readIfType(key, plain());
    W window = sketch == null ? call.read(key, windowed()) : null;
    return window == null ? sketch : over.apply(window, spanOf(call, window));
  }

  /**
   * Returns the views of the keys from {@code from} up to {@code to} that exist, in order and by
   * their arguments' indexes. They must all have the same window, or none.
   */
  public Map<Integer, P> views(Call call, int from, int to) {
    boolean anyWindowed = windowed().isAmong(call, from, to);
    Map<Integer, P> views = new LinkedHashMap<>();
    Window shared = null;
    for (int key = from; key < to; key++) {
      W sketch = anyWindowed ? windowed().readAlike(call, key) : null;
      if (sketch != null) {
        if (shared != null && !shared.equals(sketch.window())) {
          throw TimedType.unlike();
        }
        shared = sketch.window();
      }
      P view = viewIfAny(call, key);
      if (view != null) {
        views.put(key, view);
      }
    }
    return views;
  }

  /** Runs a MERGE whose sources end before {@code end}. Either all keys have a window, or none. */
  public void merge(Call call, int end, Consumer<Call> ofPlain, WindowMerger<W> ofWindowed) {
    if (SketchHandlers.merges(call, windowed(), end)) {
      W destination = windowed().readAlike(call, 1);
      ofWindowed.merge(
          call, destination, windowed().readAlike(call, FIRST_SOURCE, end, missingError()));
    } else {
      ofPlain.accept(call);
    }
  }
}
