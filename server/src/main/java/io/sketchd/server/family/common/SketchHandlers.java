package io.sketchd.server.family.common;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.ValueType;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;

/** The commands that differ from family to family only in their sketch. */
public final class SketchHandlers {
  /** The error for a missing key, in commands that do not take it as empty. */
  public static final String NO_KEY = "ERR no such key";

  private static final int FIRST_SOURCE = 3;

  /** Folds one sketch into another. */
  @FunctionalInterface
  public interface Merger<T> {
    /**
     * Returns the merge, which may be {@code target}, changed, and reserves any growth. Unlike
     * sketches are refused with an {@link IllegalArgumentException} that names the cause.
     */
    T merge(T target, T source, Call call);
  }

  private SketchHandlers() {}

  /** Ends a CREATE whose arguments have been checked: makes the sketch, if it may, and answers. */
  public static <T> void create(Call call, ValueType<T> type, long bytes, Supplier<T> factory) {
    if (call.exists(1)) {
      throw new CommandException("ERR key already exists");
    }
    call.reserve(bytes);
    call.put(1, type, factory.get());
    call.reply().ok();
  }

  /** Adds {@code <prefix>.INFO key}. */
  public static <T> void info(
      CommandTable table, String prefix, ValueType<T> type, Function<T, Fields> describe) {
    table
        .read(
            prefix + ".INFO",
            "key",
            "Returns the parameters and the state.",
            call -> describe.apply(call.read(1, type, NO_KEY)).writeTo(call.reply()))
        .with(Command.Flag.FAST);
  }

  /**
   * Adds {@code <prefix>.MERGE}, for which a missing destination starts as a copy of the first
   * source.
   */
  public static <T> void merge(
      CommandTable table, String prefix, ValueType<T> type, String summary, Merger<T> merger) {
    merge(table, prefix, type, summary, merger, (first, call) -> type.copy(first));
  }

  /**
   * Adds {@code <prefix>.MERGE dest numkeys source...}. It works on a copy of the destination, so a
   * refusal half way changes nothing.
   *
   * @param start makes a missing destination that holds what the first source holds
   */
  public static <T> void merge(
      CommandTable table,
      String prefix,
      ValueType<T> type,
      String summary,
      Merger<T> merger,
      BiFunction<T, Call, T> start) {
    table.write(
        prefix + ".MERGE",
        "dest numkeys source...",
        summary,
        call -> merge(call, type, merger, start));
  }

  /** Reads a {@code numkeys} argument, which at most the arguments after it can satisfy. */
  public static int keyCount(Call call, int index) {
    return (int) Parameters.integer(call, index, "numkeys", 1, call.count() - index - 1L);
  }

  private static <T> void merge(
      Call call, ValueType<T> type, Merger<T> merger, BiFunction<T, Call, T> start) {
    if (keyCount(call, 2) != call.count() - FIRST_SOURCE) {
      throw Parameters.invalid("numkeys", "the number of sources that follow");
    }
    T destination = call.read(1, type);
    List<T> sources = new ArrayList<>();
    for (int key = FIRST_SOURCE; key < call.count(); key++) {
      sources.add(call.read(key, type, NO_KEY));
    }
    T base = destination == null ? sources.remove(0) : destination;
    call.reserve(type.sizeInBytes(base));
    try {
      T merged = destination == null ? start.apply(base, call) : type.copy(base);
      for (T source : sources) {
        merged = merger.merge(merged, source, call);
      }
      call.replace(1, type, merged);
    } catch (IllegalArgumentException unlike) {
      throw new CommandException("ERR " + unlike.getMessage());
    }
    call.reply().ok();
  }
}
