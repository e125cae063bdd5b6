package io.sketchd.server.family.key;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.Entry;
import java.util.Locale;

/** The EXPIRE and TTL families. */
public final class ExpiryCommands implements CommandFamily {
  private static final long SECONDS = 1000;
  private static final long MILLISECONDS = 1;

  /** The options that say when an expiry may be set. */
  private record Condition(boolean nx, boolean xx, boolean gt, boolean lt) {
    boolean allows(long current, long wanted) {
      // A key without an expiry counts as expiring infinitely late.
      return current == Entry.NEVER
          ? !xx && !gt
          : !nx && (!gt || wanted > current) && (!lt || wanted < current);
    }
  }

  @Override
  public String category() {
    return "keyspace";
  }

  @Override
  public void register(CommandTable table) {
    String condition = " [NX | XX | GT | LT]";
    table
        .write(
            "EXPIRE",
            "key seconds" + condition,
            "Makes a key expire after some seconds.",
            call -> expire(call, "expire", SECONDS, call.now()))
        .with(FREES, FAST);
    table
        .write(
            "PEXPIRE",
            "key milliseconds" + condition,
            "Makes a key expire after some milliseconds.",
            call -> expire(call, "pexpire", MILLISECONDS, call.now()))
        .with(FREES, FAST);
    table
        .write(
            "EXPIREAT",
            "key unix-time-seconds" + condition,
            "Makes a key expire at a time in seconds.",
            call -> expire(call, "expireat", SECONDS, 0))
        .with(FREES, FAST);
    table
        .write(
            "PEXPIREAT",
            "key unix-time-milliseconds" + condition,
            "Makes a key expire at a time in milliseconds.",
            call -> expire(call, "pexpireat", MILLISECONDS, 0))
        .with(FREES, FAST);
    table
        .read(
            "TTL",
            "key",
            "Gives the seconds until a key expires.",
            call -> report(call, SECONDS, call.now()))
        .with(FAST);
    table
        .read(
            "PTTL",
            "key",
            "Gives the milliseconds until a key expires.",
            call -> report(call, MILLISECONDS, call.now()))
        .with(FAST);
    table
        .read(
            "EXPIRETIME",
            "key",
            "Gives the time in seconds at which a key expires.",
            call -> report(call, SECONDS, 0))
        .with(FAST);
    table
        .read(
            "PEXPIRETIME",
            "key",
            "Gives the time in milliseconds at which a key expires.",
            call -> report(call, MILLISECONDS, 0))
        .with(FAST);
    table
        .write(
            "PERSIST",
            "key",
            "Removes a key's expiry.",
            call -> call.reply().integer(call.persist(1) ? 1 : 0))
        .with(FREES, FAST);
  }

  private static void expire(Call call, String name, long unit, long base) {
    Condition condition = parseCondition(call);
    long time;
    try {
      time = Math.addExact(Math.multiplyExact(call.integer(2), unit), base);
    } catch (ArithmeticException e) {
      throw new CommandException("ERR invalid expire time in '" + name + "' command");
    }
    Entry entry = call.entry(1);
    boolean applies = entry != null && condition.allows(entry.expiresAt(), time);
    if (applies) {
      call.expireAt(1, time);
    }
    call.reply().integer(applies ? 1 : 0);
  }

  private static Condition parseCondition(Call call) {
    boolean nx = false;
    boolean xx = false;
    boolean gt = false;
    boolean lt = false;
    for (int i = 3; i < call.count(); i++) {
      switch (call.text(i).toUpperCase(Locale.ROOT)) {
        case "NX" -> nx = true;
        case "XX" -> xx = true;
        case "GT" -> gt = true;
        case "LT" -> lt = true;
        default -> throw new CommandException("ERR Unsupported option " + call.text(i));
      }
    }
    if (nx && (xx || gt || lt)) {
      throw new CommandException(
          "ERR NX and XX, GT or LT options at the same time are not compatible");
    }
    if (gt && lt) {
      throw new CommandException("ERR GT and LT options at the same time are not compatible");
    }
    return new Condition(nx, xx, gt, lt);
  }

  private static void report(Call call, long unit, long base) {
    Entry entry = call.inspect(1);
    if (entry == null) {
      call.reply().integer(-2);
    } else if (entry.expiresAt() == Entry.NEVER) {
      call.reply().integer(-1);
    } else {
      call.reply().integer(Long.divideUnsigned(entry.expiresAt() - base + unit / 2, unit));
    }
  }
}
