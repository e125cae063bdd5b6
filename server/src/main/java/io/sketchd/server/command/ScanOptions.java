package io.sketchd.server.command;

import io.sketchd.server.text.Glob;
import org.jspecify.annotations.Nullable;

/**
 * The arguments that SCAN and its kin share: {@code cursor [MATCH pattern] [COUNT n]}.
 *
 * @param pattern null if everything matches
 * @param type the value of TYPE, where that is allowed and given
 */
public record ScanOptions(long cursor, @Nullable Glob pattern, long count, @Nullable String type) {
  private static final long DEFAULT_COUNT = 10;

  /** Reads the cursor at {@code index}, an unsigned 64-bit number. */
  public static long parseCursor(Arguments arguments, int index) {
    try {
      return Long.parseUnsignedLong(
          arguments.text(index).stripLeading().replaceFirst("^-(?=0+$)", ""));
    } catch (NumberFormatException e) {
      throw new CommandException("ERR invalid cursor");
    }
  }

  /** Reads the cursor at {@code index} and the options after it. */
  public static ScanOptions parse(Arguments arguments, int index, boolean allowsType) {
    long cursor = parseCursor(arguments, index);
    Glob pattern = null;
    long count = DEFAULT_COUNT;
    String type = null;
    for (int i = index + 1; i < arguments.count(); i += 2) {
      if (arguments.is(i, "NOVALUES")) {
        throw new CommandException("ERR NOVALUES option can only be used in HSCAN");
      } else if (i + 1 == arguments.count()) {
        throw CommandException.syntax();
      } else if (arguments.is(i, "MATCH")) {
        pattern = new Glob(arguments.bytes(i + 1), CommandException::new);
      } else if (arguments.is(i, "COUNT")) {
        count = arguments.integer(i + 1);
      } else if (allowsType && arguments.is(i, "TYPE")) {
        type = arguments.text(i + 1);
      } else {
        throw CommandException.syntax();
      }
      if (count < 1) {
        throw CommandException.syntax();
      }
    }
    return new ScanOptions(cursor, pattern, count, type);
  }

  /** Returns about how many nanoseconds it takes to match one text. */
  public long nanosPerText() {
    return pattern == null ? 0 : pattern.nanosPerText();
  }

  public boolean matches(byte[] text, int offset, int length) {
    return pattern == null || pattern.matches(text, offset, length);
  }
}
