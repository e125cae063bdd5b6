package io.sketchd.server.family.common;

import io.sketchd.protocol.DoubleText;
import io.sketchd.protocol.IntegerText;
import io.sketchd.server.command.Arguments;
import io.sketchd.server.command.CommandException;
import io.sketchd.sketches.window.Window;

/**
 * Reads numbers, with errors that name the argument and what is allowed. Success allocates nothing.
 */
public final class Parameters {
  private Parameters() {}

  public static long integer(Arguments call, int index, String name, long min, long max) {
    try {
      long value = IntegerText.parse(call.data(), call.offset(index), call.length(index));
      if (value >= min && value <= max) {
        return value;
      }
    } catch (NumberFormatException e) {
      // It gets the same error as a number out of range.
    }
    throw invalid(name, "an integer from " + min + " to " + max);
  }

  /** Reads a number strictly between two bounds, which may be infinite. */
  public static double between(Arguments call, int index, String name, double low, double high) {
    double value = DoubleText.parse(call.data(), call.offset(index), call.length(index));
    if (value > low && value < high) {
      return value;
    }
    String above = Double.isInfinite(low) ? "" : " above " + DoubleText.toString(low);
    String below = Double.isInfinite(high) ? "" : " below " + DoubleText.toString(high);
    String and = above.isEmpty() || below.isEmpty() ? "" : " and";
    throw invalid(name, "a finite number" + above + and + below);
  }

  /** Reads a length of time in seconds, and returns it in whole milliseconds. */
  public static long millis(Arguments call, int index, String name) {
    double seconds = DoubleText.parse(call.data(), call.offset(index), call.length(index));
    if (seconds >= 0.001 && seconds <= Window.MAX_MILLIS / 1000.0) {
      return Math.round(seconds * 1000);
    }
    throw invalid(name, "a number of seconds from 0.001 to " + Window.MAX_MILLIS / 1000);
  }

  /** Returns the error {@code ERR <name> must be <allowed>}. */
  public static CommandException invalid(String name, String allowed) {
    return new CommandException("ERR " + name + " must be " + allowed);
  }
}
