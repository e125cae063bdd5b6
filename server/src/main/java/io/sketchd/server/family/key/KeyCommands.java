package io.sketchd.server.family.key;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.command.Command.Flag.METADATA;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.command.Command.Flag.REVEALS;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.KeyId;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Commands on keys of any type. */
public final class KeyCommands implements CommandFamily {
  @Override
  public String category() {
    return "keyspace";
  }

  @Override
  public void register(CommandTable table) {
    table.write("DEL", "key...", "Removes keys.", KeyCommands::delete).with(FREES, METERED);
    table
        .write("UNLINK", "key...", "Removes keys, as DEL does.", KeyCommands::delete)
        .with(FREES, FAST);
    table
        .read("EXISTS", "key...", "Counts the keys that exist.", call -> count(call, false))
        .with(FAST, METADATA);
    table
        .read(
            "TOUCH",
            "key...",
            "Marks keys as used, and counts those that exist.",
            call -> count(call, true))
        .with(FAST, METADATA);
    table
        .read("TYPE", "key", "Names the type of a key's value.", KeyCommands::type)
        .with(FAST, METADATA);
    table
        .write(
            "RENAME",
            "key newkey",
            "Renames a key, replacing any other of that name.",
            KeyCommands::rename)
        .with(FREES, REVEALS, METERED);
    table
        .write(
            "RENAMENX",
            "key newkey",
            "Renames a key if the new name is free.",
            KeyCommands::renameIfFree)
        .with(FREES, FAST, REVEALS);
    table.write(
        "COPY",
        "source destination [DB destination-db] [REPLACE]",
        "Copies a key, with its expiry.",
        KeyCommands::copy);
    table
        .write("MOVE", "key db", "Moves a key to another database.", KeyCommands::move)
        .with(FREES, FAST, REVEALS);

    table.container("OBJECT", "Inspects a key.");
    table
        .read(
            "OBJECT ENCODING",
            "key",
            "Names the form in which a value is held.",
            call -> inspect(call, entry -> call.reply().bulk(entry.value().encoding())))
        .with(METADATA, METERED);
    table
        .read(
            "OBJECT IDLETIME",
            "key",
            "Gives the seconds since a key was last used.",
            call ->
                inspect(call, entry -> call.reply().integer(entry.idleMillis(call.now()) / 1000)))
        .with(METADATA, METERED);
    table
        .read(
            "OBJECT REFCOUNT",
            "key",
            "Counts the keys that share a value: always 1.",
            call -> inspect(call, entry -> call.reply().integer(1)))
        .with(METADATA, METERED);
    table
        .read(
            "OBJECT FREQ",
            "key",
            "Fails, since access frequency is not tracked.",
            call -> inspect(call, KeyCommands::refuseFrequency))
        .with(METADATA, METERED);
  }

  private static void delete(Call call) {
    int removed = 0;
    for (int key = 1; key < call.count(); key++) {
      removed += call.delete(key) ? 1 : 0;
    }
    call.reply().integer(removed);
  }

  private static void count(Call call, boolean marksUsed) {
    int found = 0;
    for (int key = 1; key < call.count(); key++) {
      found += (marksUsed ? call.entry(key) : call.inspect(key)) != null ? 1 : 0;
    }
    call.reply().integer(found);
  }

  private static void type(Call call) {
    Entry entry = call.inspect(1);
    call.reply().simple(entry == null ? "none" : entry.type().name());
  }

  private static void rename(Call call) {
    Entry source = existing(call);
    if (call.peek(2) != source) {
      relocate(call, source, call.id(2));
    }
    call.reply().ok();
  }

  private static void renameIfFree(Call call) {
    relocateIfFree(call, existing(call), call.id(2));
  }

  private static void move(Call call) {
    if (call.isInCluster()) {
      throw CommandException.notInCluster("MOVE");
    }
    int database = DatabaseCommands.databaseNumber(call, 2);
    if (database == call.databaseNumber()) {
      throw sameObject();
    }
    relocateIfFree(call, call.peek(1), call.id(1, database));
  }

  private static void copy(Call call) {
    int database = call.databaseNumber();
    boolean replaces = false;
    for (int i = 3; i < call.count(); i++) {
      if (call.is(i, "REPLACE")) {
        replaces = true;
      } else if (call.is(i, "DB") && i + 1 < call.count()) {
        database = DatabaseCommands.databaseNumber(call, ++i);
      } else {
        throw CommandException.syntax();
      }
    }
    KeyId destination = call.id(2, database);
    if (destination.equals(call.id(1))) {
      throw sameObject();
    }
    Entry source = call.entry(1);
    if (source == null || (!replaces && call.peek(destination) != null)) {
      call.reply().integer(0);
      return;
    }
    call.reserve(source.sizeInBytes());
    call.put(destination, source.value().copy(), source.expiresAt());
    call.reply().integer(1);
  }

  private static void relocateIfFree(Call call, @Nullable Entry source, KeyId destination) {
    if (source == null || call.peek(destination) != null) {
      call.reply().integer(0);
    } else {
      relocate(call, source, destination);
      call.reply().integer(1);
    }
  }

  /** Moves the command's first key. */
  private static void relocate(Call call, Entry source, KeyId destination) {
    long longerName = (long) destination.key().length - source.key().length;
    if (longerName > 0) {
      call.reserve(longerName);
    }
    long expiresAt = source.expiresAt();
    call.delete(1);
    call.put(destination, source.value(), expiresAt);
  }

  private static void inspect(Call call, Consumer<Entry> answer) {
    Entry entry = call.inspect(2);
    if (entry == null) {
      call.reply().nil();
    } else {
      answer.accept(entry);
    }
  }

  private static void refuseFrequency(Entry entry) {
    throw new CommandException(
        "ERR An LFU maxmemory policy is not selected, access frequency not tracked. Please note"
            + " that when switching between policies at runtime LRU and LFU data will take some"
            + " time to adjust.");
  }

  private static Entry existing(Call call) {
    Entry entry = call.peek(1);
    if (entry == null) {
      throw CommandException.noSuchKey();
    }
    return entry;
  }

  private static CommandException sameObject() {
    return new CommandException("ERR source and destination objects are the same");
  }
}
