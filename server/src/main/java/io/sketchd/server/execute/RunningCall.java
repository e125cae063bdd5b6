package io.sketchd.server.execute;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.command.CallTime;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.KeySpec;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Setting;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.Holdings;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.NoSuchDatabaseException;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.server.process.WorkMeter;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.Session;
import io.sketchd.server.storage.log.LogWriter;
import io.sketchd.server.storage.log.WriteLog;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One thread's call, which is pointed at each request in turn. */
final class RunningCall extends ClientCall {
  /** About what a new key costs beside its name and contents. */
  private static final long KEY_OVERHEAD = 128;

  /** What it takes to go through a value, for a command that gives no estimate of its own. */
  private static final long NANOS_PER_VALUE_BYTE = 4;

  private static final Request NO_REQUEST = new Request();

  private final Caller caller;
  private final CommandTable table;
  private final Keyspace keyspace;
  private final UnitOfWork work;
  private final WorkMeter meter;
  private final LogWriter log;
  private final WriteLog writeLog;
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
  boolean loggedSettings;

  RunningCall(Caller caller, DataStore store, UnitOfWork work, LogWriter log, Config config) {
    this.caller = caller;
    this.work = work;
    this.log = log;
    this.config = config;
    table = store.table;
    writeLog = store.persistence().log();
    keyspace = store.keyspace();
    meter = work.meter();
    time = new CallTime(work);
  }

  @Override
  public ReplyWriter reply() {
    return caller.reply();
  }

  @Override
  public void replyError(String error) {
    caller.replyError(command, error, !failed);
    failed = true;
  }

  @Override
  public long maxReplyBytes() {
    return caller.maxReplyBytes();
  }

  @Override
  public Entry put(KeyId key, Value<?> value, long expiresAt) {
    Entry entry = work.put(key, value);
    if (entry.expiresAt() != expiresAt) {
      work.setExpiry(key.database(), key.hash(), entry, expiresAt);
    }
    return entry;
  }

  @Override
  public <T> void replace(int key, ValueType<T> type, T value) {
    work.put(id(key), new Value<>(type, value));
  }

  @Override
  public boolean delete(int key) {
    Entry entry = peek(key);
    if (entry != null) {
      work.delete(database, hash(key), entry);
    }
    return entry != null;
  }

  @Override
  public @Nullable Entry inspect(int key) {
    Entry entry = peek(key);
    // A handler may look at a key once for each type that it could have.
    if (command.is(Flag.READ) && key != countedIndex) {
      countedIndex = key;
      work.countRead(entry != null);
    }
    return entry;
  }

  @Override
  public void countRead(int key) {
    work.countRead(peek(key) != null);
  }

  @Override
  public @Nullable Entry peek(int key) {
    return work.find(database, hash(key), data(), offset(key), length(key));
  }

  @Override
  public @Nullable Entry peek(KeyId key) {
    return work.find(key);
  }

  @Override
  public KeyId id(int key, int inDatabase) {
    return keyspace.id(inDatabase, bytes(key), hash(key));
  }

  @Override
  public void unchanged() {
    valuesChanged = false;
  }

  @Override
  public void reserve(long bytes) {
    work.memory().reserve(bytes);
    // Memory has to be cleared, and as a rule filled.
    meter.expect(bytes);
  }

  @Override
  public void expectWork(long nanos) {
    meter.expect(nanos);
  }

  @Override
  public long now() {
    return work.now();
  }

  @Override
  public CallTime time() {
    return time;
  }

  @Override
  public long randomSeed() {
    while (seed == 0) {
      seed = ThreadLocalRandom.current().nextLong();
    }
    return seed;
  }

  @Override
  public <T> T setting(Setting<T> setting) {
    return config.getLogged(setting);
  }

  @Override
  public void block(
      int firstKey,
      int keyCount,
      ValueType<?> type,
      long timeoutMillis,
      Function<byte[], Request> retry) {
    if (caller.canWait()) {
      List<KeyId> keys = IntStream.range(firstKey, firstKey + keyCount).mapToObj(this::id).toList();
      caller.block(keys, type, timeoutMillis, retry);
    } else {
      reply().nilArray();
    }
  }

  @Override
  public boolean isInCluster() {
    return keyspace.hasSlots();
  }

  @Override
  public Holdings holdings() {
    return keyspace.holdings();
  }

  @Override
  public int databaseNumber() {
    return database;
  }

  @Override
  public int existingDatabase(long number) {
    if (number < 0 || number >= keyspace.databases()) {
      throw new CommandException(
          "ERR DB index is out of range", new NoSuchDatabaseException(number));
    }
    return (int) number;
  }

  @Override
  public Database database(int number) {
    return new Database(work, number);
  }

  @Override
  public List<Database> databases() {
    return IntStream.range(0, keyspace.databases()).mapToObj(this::database).toList();
  }

  @Override
  public Session session() {
    return caller.session();
  }

  @Override
  public boolean canWait() {
    return caller.canWait();
  }

  @Override
  public void runTransaction() {
    caller.runTransaction();
  }

  @Override
  public void logSettings() {
    log.settings(config.commandDefaults());
    loggedSettings = true;
  }

  @Override
  protected Command command() {
    return command;
  }

  @Override
  protected void willChange(int key, Entry entry) {
    work.update(database, hash(key), entry);
  }

  @Override
  protected void setExpiry(int key, Entry entry, long expiresAt) {
    work.setExpiry(database, hash(key), entry, expiresAt);
  }

  @Override
  protected @Nullable Command commandOf(Request inner) {
    return table.find(inner);
  }

  @Override
  protected void runInner(Command inner, Request innerRequest) {
    requireKnownToAll(inner);
    Command outer = command;
    Request outerRequest = request;
    command = inner;
    request = innerRequest;
    try {
      if (outer.isMetered()) {
        expectPassOverValues();
      }
      inner.handler().handle(this);
    } finally {
      command = outer;
      request = outerRequest;
    }
  }

  @Override
  protected void withoutReplies(Runnable action) {
    caller.withoutReplies(action);
  }

  /** Refuses a write that some member of the group could not replay. */
  void requireKnownToAll(Command wanted) {
    if (wanted.version() > Command.FIRST_VERSION && wanted.version() > writeLog.writeVersion()) {
      throw new CommandException(
          "ERR '" + wanted.name() + "' can be used once every member of the group is upgraded");
    }
  }

  Request request() {
    return request;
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

  @SuppressWarnings("ReferenceEquality")
  void pointAt(Command command, Request request, int database) {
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
  }

  void declareKeysIn(KeySet keys) {
    if (command.hasOnlyFirstKey() && !command.is(Flag.WHOLE_KEYSPACE)) {
      keys.add(hash(1));
    } else {
      declareAnyKeysIn(keys);
    }
  }

  private void declareAnyKeysIn(KeySet keys) {
    for (int spec = 0; spec < command.keySpecCount(); spec++) {
      KeySpec run = command.keySpec(spec);
      for (int i = run.first(), end = run.end(request); i < end; i += run.step()) {
        keys.add(hash(i));
      }
    }
    if (command.is(Flag.WHOLE_KEYSPACE)) {
      keys.addAllKeys();
    } else if (command.is(Flag.KEY_NAMES)) {
      keys.addNames();
    }
  }

  /** Returns the memory that any write of this request may take without reserving it. */
  long leastMemory() {
    return request.totalLength() + KEY_OVERHEAD * (command.hasOnlyFirstKey() ? 1 : countKeys());
  }

  private int countKeys() {
    int count = 0;
    for (int spec = 0; spec < command.keySpecCount(); spec++) {
      KeySpec run = command.keySpec(spec);
      for (int i = run.first(), end = run.end(request); i < end; i += run.step()) {
        count++;
      }
    }
    return count;
  }

  void expectPassOverValues() {
    if (!command.isMetered()) {
      expectPassOverEachValue();
    }
  }

  private void expectPassOverEachValue() {
    for (int spec = 0; spec < command.keySpecCount(); spec++) {
      KeySpec run = command.keySpec(spec);
      for (int i = run.first(), end = run.end(request); i < end; i += run.step()) {
        long bytes = work.sizeOf(database, hash(i), data(), offset(i), length(i));
        meter.expect(NANOS_PER_VALUE_BYTE * bytes);
      }
    }
  }

  private long hash(int key) {
    if (key != hashedIndex) {
      knownHash = keyspace.hash(data(), offset(key), length(key));
      hashedIndex = key;
    }
    return knownHash;
  }
}
