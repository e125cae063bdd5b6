package io.sketchd.server.command;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.config.Setting;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.Holdings;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.internal.work.MeteredBudget;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a handler works with: its arguments, its keys and its reply. A key is named by the index of
 * its argument, and is already held. Logging, WATCH, expiry, snapshots and memory accounting happen
 * around the handler.
 *
 * <p>A handler checks, {@link #reserve}s and {@linkplain #expectWork says what will take long}
 * first, and only then changes a value, since each of those may stop it and run it again. The log
 * replays the command itself, so a call offers nothing that replay could not offer again.
 */
public abstract class Call extends Arguments implements MeteredBudget {
  protected Call() {}

  public abstract ReplyWriter reply();

  /** Writes an error without throwing it: as an element of the reply, or after a change. */
  public abstract void replyError(String error);

  /** Returns the size beyond which a reply is replaced by an error. Only a read may ask. */
  public abstract long maxReplyBytes();

  /** Returns the error for a wrong number of arguments that the arity does not catch. */
  public final CommandException wrongArity() {
    return CommandException.wrongArity(command());
  }

  /** Returns a key's value for reading, or null if it is missing. Another type is an error. */
  public final <T> @Nullable T read(int key, ValueType<T> type) {
    Entry entry = entry(key);
    return entry == null ? null : valueOf(entry, type);
  }

  /** As {@link #read}, but a missing key fails with {@code missingError}. */
  public final <T> T read(int key, ValueType<T> type, String missingError) {
    return present(read(key, type), missingError);
  }

  /** Returns a key's value for reading, or null if it is missing or of another type. */
  public final <T> @Nullable T readIfType(int key, ValueType<T> type) {
    Entry entry = entry(key);
    return entry == null ? null : entry.as(type);
  }

  /** Returns a key's value for changing, or null if it is missing. Another type is an error. */
  public final <T> @Nullable T update(int key, ValueType<T> type) {
    Entry entry = entry(key);
    if (entry == null) {
      return null;
    }
    T value = valueOf(entry, type);
    willChange(key, entry);
    return value;
  }

  /** Returns a key's value for changing, or null if it is missing or of another type. */
  public final <T> @Nullable T updateIfType(int key, ValueType<T> type) {
    Entry entry = entry(key);
    T value = entry == null ? null : entry.as(type);
    if (entry != null && value != null) {
      willChange(key, entry);
    }
    return value;
  }

  /** As {@link #update}, but a missing key fails with {@code missingError}. */
  public final <T> T update(int key, ValueType<T> type, String missingError) {
    return present(update(key, type), missingError);
  }

  /** As {@link #update}, but a missing key is given what {@code factory} makes. */
  public final <T> T updateOrCreate(int key, ValueType<T> type, Function<Call, T> factory) {
    T value = update(key, type);
    if (value == null) {
      value = factory.apply(this);
      replace(key, type, value);
    }
    return value;
  }

  /** Sets a key, whatever it held, and clears its expiry. The value may still be changed. */
  public final <T> void put(int key, ValueType<T> type, T value) {
    put(id(key), new Value<>(type, value), Entry.NEVER);
  }

  /** Sets one of the command's keys in any database, with an expiry or {@link Entry#NEVER}. */
  public abstract Entry put(KeyId key, Value<?> value, long expiresAt);

  /** Sets a key, whatever it held, and keeps its expiry. The value may still be changed. */
  public abstract <T> void replace(int key, ValueType<T> type, T value);

  /** Removes a key, and tells whether it was there. */
  public abstract boolean delete(int key);

  /** Makes a key, if it exists, expire at a Unix time in milliseconds. A past time deletes it. */
  public final void expireAt(int key, long time) {
    if (time <= now()) {
      delete(key);
      return;
    }
    Entry entry = peek(key);
    if (entry != null) {
      setExpiry(key, entry, time);
    }
  }

  /** Clears a key's expiry, and tells whether it had one. */
  public final boolean persist(int key) {
    Entry entry = peek(key);
    if (entry == null || entry.expiresAt() == Entry.NEVER) {
      return false;
    }
    setExpiry(key, entry, Entry.NEVER);
    return true;
  }

  public final boolean exists(int key) {
    return entry(key) != null;
  }

  /** Returns a key's entry, whatever its type, for reading; or null if it is missing. */
  public final @Nullable Entry entry(int key) {
    Entry entry = inspect(key);
    if (entry != null) {
      entry.markUsed(now());
    }
    return entry;
  }

  /** As {@link #entry}, but the key stays as idle as it was. */
  public abstract @Nullable Entry inspect(int key);

  /** Counts a hit or a miss for INFO, in a write that answers with what its key held. */
  public abstract void countRead(int key);

  /** As {@link #inspect}, but INFO counts no hit or miss. */
  public abstract @Nullable Entry peek(int key);

  /** As {@link #peek(int)}, for one of the command's keys in any database. */
  public abstract @Nullable Entry peek(KeyId key);

  public final KeyId id(int key) {
    return id(key, databaseNumber());
  }

  public abstract KeyId id(int key, int inDatabase);

  /**
   * Says that the values taken for changing are as they were, so nothing is logged or signalled.
   */
  public abstract void unchanged();

  /**
   * Sets aside memory that the command is about to allocate, or fails it with {@code -OOM}. Calls
   * add up. Room for the request's own bytes, and a key's overhead, has already been checked.
   */
  @Override
  public abstract void reserve(long bytes);

  /** As {@link #reserve}, but a command that needs nothing more is never refused. */
  public final void reserveIfAny(long bytes) {
    if (bytes != 0) {
      reserve(bytes);
    }
  }

  /**
   * Says about how long the command's next steps take, in nanoseconds, so that a long command can
   * be moved off its event loop. Calls add up. Its arguments and the memory that it reserves are
   * counted already, and so is a pass over its values unless it is {@link Command.Flag#METERED}.
   */
  @Override
  public abstract void expectWork(long nanos);

  /** Returns the command's time, in Unix milliseconds. */
  public abstract long now();

  public abstract CallTime time();

  /** Returns a random number that is the same throughout the command, and in replay. */
  public abstract long randomSeed();

  /** Returns one of the {@linkplain CommandFamily#settings settings that the log records}. */
  public abstract <T> T setting(Setting<T> setting);

  /**
   * Blocks the client, in place of a reply, until one of {@code keyCount} keys from {@code
   * firstKey} on holds a {@code type}. Then the request that {@code retry} makes for that key
   * answers it. On a timeout, or at once inside a transaction, the reply is a null array.
   *
   * @param timeoutMillis 0 for no timeout
   * @param retry runs later, so it must not use this call; its request names no other key
   */
  public abstract void block(
      int firstKey,
      int keyCount,
      ValueType<?> type,
      long timeoutMillis,
      Function<byte[], Request> retry);

  /** Tells whether this is a cluster, which has slots and one database. */
  public abstract boolean isInCluster();

  /** Returns the slots that a cluster's keys belong to, for a command that holds all keys. */
  public abstract Holdings holdings();

  /** Returns the number of the database that the command works in. */
  public abstract int databaseNumber();

  /** Returns a number that a client gave for a database, or fails if there is no such one. */
  public abstract int existingDatabase(long number);

  /** Returns a whole database, for a command whose flags say that it spans the keyspace. */
  public abstract Database database(int number);

  /** As {@link #database}, for all of them. */
  public abstract List<Database> databases();

  protected abstract Command command();

  protected abstract void willChange(int key, Entry entry);

  protected abstract void setExpiry(int key, Entry entry, long time);

  /** Returns the command that a request names, if it is known. */
  protected abstract @Nullable Command commandOf(Request inner);

  /** Runs a handler in the place of this one, on a request that has the same key as argument 1. */
  protected abstract void runInner(Command inner, Request innerRequest);

  protected abstract void withoutReplies(Runnable action);

  private static <T> T valueOf(Entry entry, ValueType<T> type) {
    T value = entry.as(type);
    if (value == null) {
      throw CommandException.wrongType();
    }
    return value;
  }

  private static <T> T present(@Nullable T value, String missingError) {
    if (value == null) {
      throw new CommandException(missingError);
    }
    return value;
  }
}
