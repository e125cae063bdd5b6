package io.sketchd.server.family.string;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.command.Command.Flag.REVEALS;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Setting;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueType;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** GET, SET and their relatives: commands on whole strings. */
public final class StringCommands implements CommandFamily {
  @Override
  public String category() {
    return "string";
  }

  @Override
  public List<ValueType<?>> types() {
    return Strings.TYPES;
  }

  /** APPEND and SETRANGE stop at this length, so replay has to know it. */
  @Override
  public List<Setting<?>> settings() {
    return List.of(Settings.PROTO_MAX_BULK_LEN);
  }

  @Override
  public void register(CommandTable table) {
    table.read("GET", "key", "Gives a string.", StringCommands::get).with(FAST);
    table.read("MGET", "key...", "Gives several strings.", StringCommands::getMany).with(FAST);
    table
        .write("GETDEL", "key", "Gives a string and removes it.", StringCommands::getAndDelete)
        .with(FREES, FAST, REVEALS);
    table
        .write(
            "GETEX",
            "key [" + ExpiryOption.SYNTAX + " | PERSIST]",
            "Gives a string, and sets or removes its expiry.",
            StringCommands::getAndExpire)
        .with(FREES, FAST, REVEALS);
    table
        .write(
            "GETSET",
            "key value",
            "Sets a string and gives the old one.",
            StringCommands::getAndSet)
        .with(FAST, REVEALS);
    table
        .write(
            "SET",
            "key value " + SetOptions.SYNTAX,
            "Sets a key to a string, whatever it held.",
            StringCommands::set)
        .revealingWith("GET")
        .with(METERED);
    table
        .write(
            "SETNX", "key value", "Sets a key if it is missing.", StringCommands::setManyIfMissing)
        .with(FAST);
    table
        .write(
            "SETEX",
            "key seconds value",
            "Sets a string that expires after some seconds.",
            call -> setExpiring(call, ExpiryOption.EX.time(call, 2, "setex")))
        .with(METERED);
    table
        .write(
            "PSETEX",
            "key milliseconds value",
            "Sets a string that expires after some milliseconds.",
            call -> setExpiring(call, ExpiryOption.PX.time(call, 2, "psetex")))
        .with(METERED);
    table
        .write("MSET", "(key value)...", "Sets several strings.", StringCommands::setMany)
        .with(METERED);
    table
        .write(
            "MSETNX",
            "(key value)...",
            "Sets several strings, if all their keys are missing.",
            StringCommands::setManyIfMissing)
        .with(METERED);
  }

  private static void get(Call call) {
    Strings.reply(call, Strings.read(call, 1));
  }

  private static void getMany(Call call) {
    call.reply().array(call.count() - 1);
    for (int key = 1; key < call.count(); key++) {
      Entry entry = call.entry(key);
      Strings.reply(call, entry == null ? null : Strings.bytesIfString(entry));
    }
  }

  private static void getAndDelete(Call call) {
    StringValue string = readBeforeWrite(call);
    call.delete(1);
    Strings.reply(call, string);
  }

  private static void getAndExpire(Call call) {
    boolean persists = false;
    ExpiryOption expiry = null;
    int timeArgument = 0;
    for (int i = 2; i < call.count(); i++) {
      if (call.is(i, "PERSIST")) {
        persists = true;
      } else {
        expiry = ExpiryOption.at(call, i, expiry);
        timeArgument = ++i;
      }
    }
    if (persists && expiry != null) {
      throw CommandException.syntax();
    }
    StringValue string = readBeforeWrite(call);
    if (persists) {
      call.persist(1);
    } else if (string != null && expiry != null) {
      call.expireAt(1, expiry.time(call, timeArgument, "getex"));
    }
    Strings.reply(call, string);
  }

  private static void getAndSet(Call call) {
    StringValue old = readBeforeWrite(call);
    store(call, 2, Entry.NEVER);
    Strings.reply(call, old);
  }

  private static void set(Call call) {
    SetOptions options = new SetOptions(call);
    Entry entry = call.entry(1);
    StringValue old = options.answersOldValue() ? readBeforeWrite(call) : null;
    boolean allowed = options.allow(call, entry);
    if (allowed && options.expiresAt() != Entry.NEVER && options.expiresAt() <= call.now()) {
      call.delete(1);
    } else if (allowed) {
      store(
          call,
          2,
          options.keepsExpiry() && entry != null ? entry.expiresAt() : options.expiresAt());
    }
    if (allowed && !options.answersOldValue()) {
      call.reply().ok();
    } else {
      Strings.reply(call, old);
    }
  }

  private static void setExpiring(Call call, long expiresAt) {
    store(call, 3, expiresAt);
    call.reply().ok();
  }

  private static void setMany(Call call) {
    requirePairs(call);
    storePairs(call);
    call.reply().ok();
  }

  private static void setManyIfMissing(Call call) {
    requirePairs(call);
    for (int key = 1; key < call.count(); key += 2) {
      if (call.exists(key)) {
        call.reply().integer(0);
        return;
      }
    }
    storePairs(call);
    call.reply().integer(1);
  }

  private static @Nullable StringValue readBeforeWrite(Call call) {
    call.countRead(1);
    return Strings.read(call, 1);
  }

  private static void requirePairs(Call call) {
    if (call.count() % 2 == 0) {
      throw call.wrongArity();
    }
  }

  private static void store(Call call, int argument, long expiresAt) {
    call.put(call.id(1), Strings.fromArgument(call, 1, argument), expiresAt);
  }

  private static void storePairs(Call call) {
    // All the memory is reserved before the first key changes.
    List<Value<?>> values = new ArrayList<>();
    for (int key = 1; key < call.count(); key += 2) {
      values.add(Strings.fromArgument(call, key, key + 1));
    }
    for (int key = 1; key < call.count(); key += 2) {
      call.put(call.id(key), values.get(key / 2), Entry.NEVER);
    }
  }
}
