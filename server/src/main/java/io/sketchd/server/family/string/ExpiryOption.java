package io.sketchd.server.family.string;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import org.jspecify.annotations.Nullable;

/** The ways in which SET and its relatives name an expiry. */
enum ExpiryOption {
  EX(1000, true),
  PX(1, true),
  EXAT(1000, false),
  PXAT(1, false);

  static final String SYNTAX =
      "EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds";

  private static final ExpiryOption[] ALL = values();

  private final long unitMillis;
  private final boolean relative;

  ExpiryOption(long unitMillis, boolean relative) {
    this.unitMillis = unitMillis;
    this.relative = relative;
  }

  /**
   * Returns the option at {@code index}, or fails with a syntax error. It needs a value after it,
   * and may repeat an {@code earlier} option but not differ from it.
   */
  static ExpiryOption at(Call call, int index, @Nullable ExpiryOption earlier) {
    for (ExpiryOption option : ALL) {
      if (call.is(index, option.name())
          && index + 1 < call.count()
          && (earlier == null || earlier == option)) {
        return option;
      }
    }
    throw CommandException.syntax();
  }

  /** Returns the Unix time in milliseconds that an argument stands for. */
  long time(Call call, int argument, String command) {
    long amount = call.integer(argument);
    long base = relative ? call.now() : 0;
    if (amount <= 0 || amount > (Long.MAX_VALUE - base) / unitMillis) {
      throw new CommandException("ERR invalid expire time in '" + command + "' command");
    }
    return base + amount * unitMillis;
  }
}
