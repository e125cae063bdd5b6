package io.sketchd.server.command;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Setting;
import io.sketchd.server.keyspace.Access;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.memory.MemoryBudget;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a handler works with: its arguments, its keys and its reply. A key is named by the index of
 * its argument, and is already locked. Logging, WATCH, expiry, snapshots and memory accounting
 * happen around the handler.
 *
 * <p>A handler checks and {@link #reserve}s first, then changes, then replies. The log replays the
 * command itself, so a write may depend only on the arguments, the keys, {@link #now}, {@link
 * #randomSeed} and its family's {@link #setting}s.
 */
public final class Call extends Arguments implements MemoryBudget {
  /** About what a new key costs beside its name and contents. */
  private static final long KEY_OVERHEAD = 128;

  private static final Request NO_REQUEST = new Request();

  private final Dispatcher dispatcher;
  private final Keyspace keyspace;
  private final Access access;
  private final Config config;
  private final CallTime time;

  @SuppressWarnings("NullAway.Init")
  private Command command;

  private int database;
  // A key's hash is needed to lock it and again to find it, so the last one is kept.
  private int hashedIndex;
  private long knownHash;
  private int countedIndex;
  private boolean failed;
  long seed;
  boolean valuesChanged;
  long leastMemory;

  Call(Dispatcher dispatcher, Keyspace keyspace, Access access, Config config) {
    this.dispatcher = dispatcher;
    this.keyspace = keyspace;
    this.access = access;
    this.config = config;
    time = new CallTime(access);
  }

  public ReplyWriter reply() {
    return dispatcher.reply();
  }

  /** Writes an error without throwing it: as an element of the reply, or after a change. */
  public void replyError(String error) {
    if (failed) {
      dispatcher.errors.send(error);
    } else {
      dispatcher.errors.fail(command, error);
    }
    failed = true;
  }

  /** Returns the error for a wrong number of arguments that the arity does not catch. */
  public CommandException wrongArity() {
    return CommandException.wrongArity(command);
  }

  /** Returns a key's value for reading, or null if it is missing. Another type is an error. */
  public <T> @Nullable T read(int key, ValueType<T> type) {
    Entry entry = entry(key);
    return entry == null ? null : valueOf(entry, type);
  }

  /** As {@link #read}, but a missing key fails with {@code missingError}. */
  public <T> T read(int key, ValueType<T> type, String missingError) {
    return present(read(key, type), missingError);
  }

  /** Returns a key's value for reading, or null if it is missing or of another type. */
  public <T> @Nullable T readIfType(int key, ValueType<T> type) {
    Entry entry = entry(key);
    return entry == null ? null : entry.as(type);
  }

  /** Returns a key's value for changing, or null if it is missing. Another type is an error. */
  public <T> @Nullable T update(int key, ValueType<T> type) {
    Entry entry = entry(key);
    if (entry == null) {
      return null;
    }
    T value = valueOf(entry, type);
    access.open(database, hash(key), entry);
    return value;
  }

  /** Returns a key's value for changing, or null if it is missing or of another type. */
  public <T> @Nullable T updateIfType(int key, ValueType<T> type) {
    Entry entry = entry(key);
    T value = entry == null ? null : entry.as(type);
    if (entry != null && value != null) {
      access.open(database, hash(key), entry);
    }
    return value;
  }

  /** As {@link #update}, but a missing key fails with {@code missingError}. */
  public <T> T update(int key, ValueType<T> type, String missingError) {
    return present(update(key, type), missingError);
  }

  /** As {@link #update}, but a missing key is given what {@code factory} makes. */
  public <T> T updateOrCreate(int key, ValueType<T> type, Function<Call, T> factory) {
    T value = update(key, type);
    if (value == null) {
      value = factory.apply(this);
      replace(key, type, value);
    }
    return value;
  }

  /** Sets a key, whatever it held, and clears its expiry. The value may still be changed. */
  public <T> void put(int key, ValueType<T> type, T value) {
    put(id(key), new Value<>(type, value), Entry.NEVER);
  }

  /** Sets a key, whatever it held, and keeps its expiry. The value may still be changed. */
  public <T> void replace(int key, ValueType<T> type, T value) {
    access.put(id(key), new Value<>(type, value));
  }

  /** Sets one of the command's keys in any database, with an expiry or {@link Entry#NEVER}. */
  public Entry put(KeyId key, Value<?> value, long expiresAt) {
    Entry entry = access.put(key, value);
    if (entry.expiresAt() != expiresAt) {
      access.setExpiry(key.database(), key.hash(), entry, expiresAt);
    }
    return entry;
  }

  /** Removes a key, and tells whether it was there. */
  public boolean delete(int key) {
    Entry entry = peek(key);
    if (entry != null) {
      access.delete(database, hash(key), entry);
    }
    return entry != null;
  }

  /** Makes a key, if it exists, expire at a Unix time in milliseconds. A past time deletes it. */
  public void expireAt(int key, long time) {
    if (time <= now()) {
      delete(key);
      return;
    }
    Entry entry = peek(key);
    if (entry != null) {
      access.setExpiry(database, hash(key), entry, time);
    }
  }

  /** Clears a key's expiry, and tells whether it had one. */
  public boolean persist(int key) {
    Entry entry = peek(key);
    if (entry == null || entry.expiresAt() == Entry.NEVER) {
      return false;
    }
    access.setExpiry(database, hash(key), entry, Entry.NEVER);
    return true;
  }

  public boolean exists(int key) {
    return entry(key) != null;
  }

  /** Returns a key's entry, whatever its type, for reading; or null if it is missing. */
  public @Nullable Entry entry(int key) {
    Entry entry = inspect(key);
    if (entry != null) {
      entry.markUsed(now());
    }
    return entry;
  }

  /** As {@link #entry}, but the key stays as idle as it was. */
  public @Nullable Entry inspect(int key) {
    Entry entry = peek(key);
    // A handler may look at a key once for each type that it could have.
    if (command.is(Command.Flag.READ) && key != countedIndex) {
      countedIndex = key;
      access.countRead(hash(key), entry != null);
    }
    return entry;
  }

  /** Counts a hit or a miss for INFO, in a write that answers with what its key held. */
  public void countRead(int key) {
    access.countRead(hash(key), peek(key) != null);
  }

  /** As {@link #inspect}, but INFO counts no hit or miss. */
  public @Nullable Entry peek(int key) {
    return access.find(database, hash(key), data(), offset(key), length(key));
  }

  /** As {@link #peek(int)}, for one of the command's keys in any database. */
  public @Nullable Entry peek(KeyId key) {
    return access.find(key);
  }

  public KeyId id(int key) {
    return id(key, database);
  }

  public KeyId id(int key, int inDatabase) {
    return keyspace.id(inDatabase, bytes(key));
  }

  /**
   * Says that the values taken for changing are as they were, so nothing is logged or signalled.
   */
  public void unchanged() {
    valuesChanged = false;
  }

  /**
   * Sets aside memory that the command is about to allocate, or fails it with {@code -OOM}. Calls
   * add up. Room for the request's own bytes, and a key's overhead, has already been checked. As
   * the command may be run again once keys have been evicted, call it before changing anything.
   */
  @Override
  public void reserve(long bytes) {
    access.reserve(bytes);
  }

  /** As {@link #reserve}, but a command that needs nothing more is never refused. */
  public void reserveIfAny(long bytes) {
    if (bytes != 0) {
      reserve(bytes);
    }
  }

  /**
   * Says about how long the command's next steps take, in nanoseconds. Calls add up. As a long
   * command is run again on another thread, call it before changing anything.
   */
  public void expectWork(long nanos) {}

  /** Returns the command's time, in Unix milliseconds. */
  public long now() {
    return access.now();
  }

  public CallTime time() {
    return time;
  }

  /** Returns a random number that is the same throughout the command, and in replay. */
  public long randomSeed() {
    while (seed == 0) {
      seed = ThreadLocalRandom.current().nextLong();
    }
    return seed;
  }

  public <T> T setting(Setting<T> setting) {
    return config.get(setting);
  }

  /**
   * Blocks the client, in place of a reply, until one of {@code keyCount} keys from {@code
   * firstKey} on holds a {@code type}. Then the request that {@code retry} makes for that key
   * answers it. On a timeout, or at once inside a transaction, the reply is a null array.
   *
   * @param timeoutMillis 0 for no timeout
   * @param retry runs later, so it must not use this call; its request is of the same command, and
   *     names no other key
   */
  public void block(
      int firstKey,
      int keyCount,
      ValueType<?> type,
      long timeoutMillis,
      Function<byte[], Request> retry) {
    if (!dispatcher.canWait()) {
      reply().nilArray();
      return;
    }
    List<KeyId> keys = new ArrayList<>();
    for (int i = 0; i < keyCount; i++) {
      keys.add(id(firstKey + i));
    }
    new BlockedClient(session(), keys, type, retry).start(dispatcher, timeoutMillis);
  }

  /** Tells whether {@link #await} may be used, which it may not inside a transaction. */
  public boolean canWait() {
    return dispatcher.canWait();
  }

  /**
   * Suspends the client, in place of a reply, until {@code result} is there to answer with. The
   * answer may throw a {@link CommandException}.
   */
  public <T> void await(CompletableFuture<T> result, BiConsumer<T, ReplyWriter> answer) {
    session().await(result, answer);
  }

  /** Returns the number of the database that the command works in. */
  public int databaseNumber() {
    return database;
  }

  /** Returns a whole database, for a command that has {@link Command.Flag#WHOLE_KEYSPACE}. */
  public Database database(int number) {
    return new Database(access, number);
  }

  public Session session() {
    return dispatcher.session();
  }

  public Engine engine() {
    return dispatcher.engine();
  }

  /** Returns the dispatcher, for the few commands that drive it. */
  public Dispatcher dispatcher() {
    return dispatcher;
  }

  Command command() {
    return command;
  }

  Set<KeyId> keys() {
    Set<KeyId> keys = new HashSet<>();
    command.forEachKey(request, key -> keys.add(id(key)));
    return keys;
  }

  /** Announces the request that will be prepared next, with the hash of its argument 1. */
  void expect(Request next, long firstArgumentHash) {
    request = next;
    hashedIndex = 1;
    knownHash = firstArgumentHash;
  }

  /** Lets go of the request, whose view may be filled anew and whose buffer may be huge. */
  void release() {
    request = NO_REQUEST;
  }

  /** Points this call at a request, and returns the shards that it needs. */
  @SuppressWarnings("ReferenceEquality")
  long prepare(Command command, Request request, int database) {
    // Storing a reference costs a collector barrier, and in a pipeline the command seldom changes.
    if (this.command != command) {
      this.command = command;
    }
    if (this.request != request) {
      this.request = request;
      hashedIndex = 0;
    }
    this.database = database;
    countedIndex = 0;
    failed = false;
    seed = 0;
    valuesChanged = true;

    leastMemory = request.totalLength();
    long shards = 0;
    for (KeySpec spec : command.keySpecs) {
      for (int i = spec.first(), end = spec.end(request); i < end; i += spec.step()) {
        shards |= Keyspace.shardOf(hash(i));
        leastMemory += KEY_OVERHEAD;
      }
    }
    return command.is(Command.Flag.WHOLE_KEYSPACE) ? Keyspace.ALL_SHARDS : shards;
  }

  /** Runs a handler in the place of this one, on a request that has the same key as argument 1. */
  void runInner(Command inner, Request innerRequest) {
    Command outer = command;
    Request outerRequest = request;
    command = inner;
    request = innerRequest;
    try {
      inner.handler.handle(this);
    } finally {
      command = outer;
      request = outerRequest;
    }
  }

  private long hash(int key) {
    if (key != hashedIndex) {
      knownHash = keyspace.hash(data(), offset(key), length(key));
      hashedIndex = key;
    }
    return knownHash;
  }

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
