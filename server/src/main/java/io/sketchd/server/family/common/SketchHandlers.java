package io.sketchd.server.family.common;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.memory.MemoryBudget;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/** The commands that differ from family to family only in their sketch. */
public final class SketchHandlers {
  /** The error for a missing key, in commands that do not take it as empty. */
  public static final String NO_KEY = "ERR no such key";

  /** Where the sources of a MERGE start. */
  public static final int FIRST_SOURCE = 3;

  /** Folds one sketch into another. */
  @FunctionalInterface
  public interface Merger<T> {
    /**
     * Changes {@code target}, and reserves any growth. Unlike sketches are refused with an {@link
     * IllegalArgumentException} that names the cause.
     */
    void merge(T target, T source, MemoryBudget budget);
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
    info(table, prefix, call -> describe.apply(call.read(1, type, NO_KEY)));
  }

  /** Adds {@code <prefix>.INFO key}, for a family with several types. */
  public static void info(CommandTable table, String prefix, Function<Call, Fields> describe) {
    table
        .read(
            prefix + ".INFO",
            "key",
            "Returns the parameters and the state.",
            call -> describe.apply(call).writeTo(call.reply()))
        .with(Command.Flag.FAST);
  }

  /**
   * Adds {@code <prefix>.MERGE}, for which a missing destination starts as a copy of the first
   * source.
   */
  public static <T> Command merge(
      CommandTable table, String prefix, ValueType<T> type, String summary, Merger<T> merger) {
    return merge(table, prefix, summary, call -> fold(call, type, merger));
  }

  /**
   * Adds {@code <prefix>.MERGE dest numkeys source...}.
   *
   * @param merge sets the destination, or throws as a {@link Merger} does
   */
  public static Command merge(
      CommandTable table, String prefix, String summary, Consumer<Call> merge) {
    return table.write(
        prefix + ".MERGE",
        "dest numkeys source...",
        summary,
        call -> {
          if (keyCount(call, 2) != call.count() - FIRST_SOURCE) {
            throw Parameters.invalid("numkeys", "the number of sources that follow");
          }
          try {
            merge.accept(call);
          } catch (IllegalArgumentException unlike) {
            throw CommandException.refusal(unlike);
          }
          call.reply().ok();
        });
  }

  /** Tells whether the destination, or a source before {@code end}, of a MERGE has this type. */
  static boolean merges(Call call, TimedType<?> type, int end) {
    return type.isAmong(call, 1, 2) || type.isAmong(call, FIRST_SOURCE, end);
  }

  /** Tells whether the destination or a source of a MERGE has this type. */
  public static boolean merges(Call call, TimedType<?> type) {
    return merges(call, type, call.count());
  }

  /** Reads a {@code numkeys} argument, which at most the arguments after it can satisfy. */
  public static int keyCount(Call call, int index) {
    return (int) Parameters.integer(call, index, "numkeys", 1, call.count() - index - 1L);
  }

  /** As {@link #fold(Call, ValueType, Merger, UnaryOperator)}, starting from a plain copy. */
  public static <T> void fold(Call call, ValueType<T> type, Merger<T> merger) {
    fold(call, type, merger, type::copy);
  }

  /**
   * Folds the sources of a MERGE into a copy of its destination, so that a refusal half way changes
   * nothing.
   *
   * @param start makes a missing destination that holds what the first source holds
   */
  public static <T> void fold(
      Call call, ValueType<T> type, Merger<T> merger, UnaryOperator<T> start) {
    T destination = call.read(1, type);
    List<T> sources = new ArrayList<>();
    for (int key = FIRST_SOURCE; key < call.count(); key++) {
      sources.add(call.read(key, type, NO_KEY));
    }
    T base = destination == null ? sources.remove(0) : destination;
    call.reserve(type.sizeInBytes(base));
    T merged = destination == null ? start.apply(base) : type.copy(base);
    for (T source : sources) {
      merger.merge(merged, source, call);
    }
    call.replace(1, type, merged);
  }
}
