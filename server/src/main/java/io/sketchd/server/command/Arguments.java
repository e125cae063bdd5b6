package io.sketchd.server.command;

import io.sketchd.protocol.DoubleText;
import io.sketchd.protocol.IntegerText;
import io.sketchd.protocol.Request;

/**
 * A request's arguments, by index; 0 is the command's name. They are ranges of {@link #data}, which
 * is reused, so whatever outlives the handler must be a copy.
 */
public class Arguments {
  public static final int MAX_TEXT = 1024;

  protected Request request = new Request();

  Arguments() {}

  /** Returns the number of arguments, counting the name. */
  public final int count() {
    return request.count();
  }

  public final byte[] data() {
    return request.data();
  }

  public final int offset(int index) {
    return request.offset(index);
  }

  public final int length(int index) {
    return request.length(index);
  }

  /** Returns a copy of an argument. Hot paths use the range instead. */
  public final byte[] bytes(int index) {
    return request.bytes(index);
  }

  /**
   * Returns an argument's first 1,024 bytes, a character each, which an error gives back intact.
   */
  public final String text(int index) {
    return request.text(index, MAX_TEXT);
  }

  /** Tells whether there is such an argument, and it is the upper-case keyword in any case. */
  public final boolean is(int index, String keyword) {
    return index < request.count() && request.is(index, keyword);
  }

  /** Returns the index of an upper-case keyword's first use from {@code from} on, or -1. */
  public final int find(int from, String keyword) {
    for (int i = from; i < count(); i++) {
      if (is(i, keyword)) {
        return i;
      }
    }
    return -1;
  }

  /** Returns the arguments from {@code index} on as a request, valid while the handler runs. */
  public final Request from(int index) {
    Request inner = new Request();
    inner.reset(data());
    for (int i = index; i < count(); i++) {
      inner.add(offset(i), length(i));
    }
    return inner;
  }

  public final long integer(int index) {
    return integer(index, "ERR value is not an integer or out of range");
  }

  /** Returns an integer argument, or fails with {@code error}. */
  public final long integer(int index, String error) {
    try {
      return IntegerText.parse(data(), offset(index), length(index));
    } catch (NumberFormatException e) {
      throw new CommandException(error);
    }
  }

  /** Returns an integer argument from {@code min} to {@code max}, or fails with {@code error}. */
  public final long integer(int index, long min, long max, String error) {
    long value = integer(index, error);
    if (value < min || value > max) {
      throw new CommandException(error);
    }
    return value;
  }

  public final double decimal(int index) {
    return decimal(index, "ERR value is not a valid float");
  }

  /** Returns a floating-point argument, which may be infinite, or fails with {@code error}. */
  public final double decimal(int index, String error) {
    double value = DoubleText.parse(data(), offset(index), length(index));
    if (Double.isNaN(value)) {
      throw new CommandException(error);
    }
    return value;
  }
}
