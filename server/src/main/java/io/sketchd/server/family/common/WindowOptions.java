package io.sketchd.server.family.common;

import io.sketchd.server.command.Arguments;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.keyspace.Value;
import io.sketchd.sketches.window.Window;
import io.sketchd.sketches.window.Windowed;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** {@code WINDOW seconds [SLICES n]}, as every command that creates a windowed sketch takes it. */
public final class WindowOptions {
  /** The end of such a command's syntax. */
  public static final String SYNTAX = " [WINDOW seconds [SLICES slices]]";

  private static final List<String> OPTIONS = List.of("WINDOW seconds", "SLICES n");

  private WindowOptions() {}

  /**
   * Tells whether the arguments from {@code from} on speak of time. A command that Redis has too
   * keeps Redis's errors unless they do.
   */
  public static boolean areAmong(Arguments call, int from) {
    return areAmong(call, from, call.count());
  }

  /** As {@link #areAmong(Arguments, int)}, for the arguments before {@code to}. */
  public static boolean areAmong(Arguments call, int from, int to) {
    return IntStream.range(from, to)
        .anyMatch(at -> call.is(at, "WINDOW") || call.is(at, "SLICES") || call.is(at, "HALFLIFE"));
  }

  /** As {@link Options#parse}, allowing these options beside the others. */
  public static Options parse(Arguments call, int from, String... others) {
    return Options.parse(
        call, from, Stream.concat(Stream.of(others), OPTIONS.stream()).toArray(String[]::new));
  }

  /** Returns the window that the options ask for, if they ask for one. */
  public static @Nullable Window windowIfAny(Options options) {
    return options.has("WINDOW") || options.has("SLICES") ? window(options) : null;
  }

  public static Window window(Options options) {
    if (!options.has("WINDOW")) {
      throw new CommandException("ERR SLICES needs WINDOW");
    }
    return Window.ofMillis(
        options.millis("WINDOW"),
        (int) options.integer("SLICES", Window.DEFAULT_SLICES, 1, Window.MAX_SLICES));
  }

  /** Ends an INFO reply with the key's size, and its window if it has one. */
  public static Fields withSizeAndWindow(Call call, Fields fields) {
    Value<?> value = Objects.requireNonNull(call.peek(1)).value();
    fields.add("bytes", value.sizeInBytes());
    return value.content() instanceof Windowed sketch ? describe(sketch.window(), fields) : fields;
  }

  /** Adds a window to an INFO reply. */
  public static Fields describe(Window window, Fields fields) {
    return fields.addSeconds("window", window.millis()).add("slices", window.slices());
  }
}
