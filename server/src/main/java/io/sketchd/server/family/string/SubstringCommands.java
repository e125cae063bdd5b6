package io.sketchd.server.family.string;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METADATA;
import static io.sketchd.server.command.Command.Flag.METERED;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Setting;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.Entry;
import java.util.List;

/** APPEND, SETRANGE, GETRANGE and STRLEN: commands on parts of a string. */
public final class SubstringCommands implements CommandFamily {
  @Override
  public String category() {
    return "string";
  }

  @Override
  public List<Setting<?>> settings() {
    return List.of(Settings.PROTO_MAX_BULK_LEN);
  }

  @Override
  public void register(CommandTable table) {
    table
        .read("STRLEN", "key", "Gives a string's length.", SubstringCommands::length)
        .with(FAST, METADATA);
    table
        .read("GETRANGE", "key start end", "Gives part of a string.", SubstringCommands::getRange)
        .with(METERED);
    table
        .read("SUBSTR", "key start end", "The old name of GETRANGE.", SubstringCommands::getRange)
        .with(METERED);
    table
        .write(
            "APPEND",
            "key value",
            "Adds to the end of a string, creating it if needed.",
            SubstringCommands::append)
        .with(FAST);
    table
        .write(
            "SETRANGE",
            "key offset value",
            "Overwrites part of a string, padding it with zero bytes if needed.",
            SubstringCommands::setRange)
        .with(METERED);
  }

  private static void length(Call call) {
    call.reply().integer(readOrEmpty(call).length());
  }

  private static void getRange(Call call) {
    long start = call.integer(2);
    long end = call.integer(3);
    StringValue string = readOrEmpty(call);
    int length = string.length();
    // As in Redis, an index before the start means the first byte, even as the end of a range.
    long first = Math.max(0, start < 0 ? length + start : start);
    long last = Math.min(length - 1, Math.max(0, end < 0 ? length + end : end));
    if (first > last || (start < 0 && start > end)) {
      call.reply().bulk("");
    } else {
      call.expectWork(last - first);
      call.reply().bulk(string.array(), (int) first, (int) (last - first + 1));
    }
  }

  private static void append(Call call) {
    StringValue string = Strings.read(call, 1);
    if (string == null) {
      call.put(call.id(1), Strings.fromArgument(call, 1, 2), Entry.NEVER);
      call.reply().integer(call.length(2));
    } else {
      write(call, string, string.length(), 2);
    }
  }

  private static void setRange(Call call) {
    long position = call.integer(2);
    if (position < 0) {
      throw new CommandException("ERR offset is out of range");
    }
    StringValue string = readOrEmpty(call);
    if (call.length(3) == 0) {
      call.reply().integer(string.length());
    } else {
      write(call, string, position, 3);
    }
  }

  /** Writes an argument into {@code string}, which is the key's value or stands in for it. */
  private static void write(Call call, StringValue string, long position, int argument) {
    long limit = Math.min(call.setting(Settings.PROTO_MAX_BULK_LEN), StringValue.MAX_LENGTH);
    if (position > limit - call.length(argument)) {
      throw new CommandException("ERR string exceeds maximum allowed size (proto-max-bulk-len)");
    }
    boolean inPlace = call.updateIfType(1, Strings.PLAIN) != null;
    if (string.isShared()) {
      // Only now is it known that the write clones the string, at about two bytes a nanosecond. The
      // second update waits, if a snapshot has no room for that much work.
      call.expectWork(string.length() / 2);
      call.updateIfType(1, Strings.PLAIN);
    }
    string.write((int) position, call.data(), call.offset(argument), call.length(argument), call);
    if (!inPlace) {
      call.replace(1, Strings.PLAIN, string);
    }
    call.reply().integer(string.length());
  }

  private static StringValue readOrEmpty(Call call) {
    StringValue string = Strings.read(call, 1);
    return string == null ? StringValue.ofRaw(new byte[0]) : string;
  }
}
