package io.sketchd.server.execute;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.config.Config;
import io.sketchd.server.keyspace.KeyLocks;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.memory.MemoryFullException;
import io.sketchd.server.memory.Overdraft;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.process.Postponed;
import io.sketchd.server.process.WorkMeter;
import io.sketchd.server.storage.Persistence;
import io.sketchd.server.storage.log.LogWriter;
import io.sketchd.server.storage.log.Standing;
import io.sketchd.server.storage.log.WriteLog;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Holds keys, runs commands and logs them, on one thread. A request is {@link #prepare}d, its keys
 * are held, and it is {@link #run}. Keys stay held, and records gather, until other keys are wanted
 * or {@link #release} is called.
 *
 * <p>A run is whole or absent: if it throws, it has changed nothing. {@link CommandException} is
 * the command's own error; {@link MemoryFullException} and {@link Postponed} say what stood in its
 * way.
 */
public final class Executor {
  private final UnitOfWork work;
  private final KeySet keys;
  private final KeyLocks locks;
  private final WorkMeter meter;
  private final WriteLog log;
  private final LogWriter records;
  private final Persistence persistence;
  private final Quarantine quarantine;
  private final CommandClock clock;
  private final Fatal fatal;
  private final RunningCall call;
  private final Eviction eviction;

  private long recordsAtStart;
  private boolean logHasFailed;
  private Standing standing = Standing.ALONE;
  private boolean takesWrites = true;

  // What has been run since the last release, as far as its replies must wait for the log.
  private boolean hasShownKeys;
  private long lastOwnPosition;
  private long awaitedPosition;

  public Executor(DataStore store, Caller caller, LogWriter.Requests requests) {
    this(store, caller, requests, store.config);
  }

  /** Creates an executor whose writes get their settings from {@code config}. */
  Executor(DataStore store, Caller caller, LogWriter.Requests requests, Config config) {
    persistence = store.persistence();
    log = persistence.log();
    quarantine = store.quarantine;
    clock = store.clock();
    fatal = store.fatal;
    records = new LogWriter(log, requests);
    work = new UnitOfWork(store.keyspace(), records);
    keys = work.keys();
    locks = work.locks();
    meter = work.meter();
    call = new RunningCall(caller, store, work, records, config);
    eviction = new Eviction(store, work);
  }

  /** Announces the request that will be prepared next, with the hash of its argument 1. */
  public void expect(Request next, long firstArgumentHash) {
    call.expect(next, firstArgumentHash);
  }

  /** Takes up a request, and returns the keys that it declares, to which more may be added. */
  public KeySet prepare(Command command, Request request, int database) {
    call.pointAt(command, request, database);
    keys.clear();
    call.declareKeysIn(keys);
    return keys;
  }

  /** As {@link #prepare}, for a request whose keys are among those that are held. */
  public void prepareWithin(Command command, Request request, int database) {
    call.pointAt(command, request, database);
  }

  /** Lets go of the request. */
  public void forget() {
    call.release();
  }

  public Command command() {
    return call.command();
  }

  public Request request() {
    return call.request();
  }

  public KeyLocks locks() {
    return locks;
  }

  public UnitOfWork work() {
    return work;
  }

  public Eviction eviction() {
    return eviction;
  }

  /**
   * Asks whether this node's place in its group lets it run the prepared request, whose keys are
   * held, and returns null if so.
   */
  public Standing.@Nullable Refusal admit(boolean writes) {
    Standing present = log.standing();
    if (present != standing) {
      locks.commit();
      confirmReads();
      standing = present;
      takesWrites = present.takesWrites();
    }
    boolean showsKeys = call.command().showsKeys();
    hasShownKeys |= showsKeys;
    return takesWrites || !showsKeys ? null : present.refusal(writes);
  }

  /** Returns this node's place in its group, as {@link #admit} last found it. */
  public Standing standing() {
    return standing;
  }

  /** Returns the error that a write must get now, or null. Ask with its keys held. */
  public @Nullable String writeRefusal() {
    return persistence.writeRefusal();
  }

  /** Throws {@link Postponed} if the log has too much pending to take a write. */
  public void requireRoomInLog() {
    if (log.isCongested()) {
      throw Postponed.untilLogCatchesUp();
    }
  }

  /** Runs the prepared request, at the present time. Its keys must be held. */
  public void run(boolean allowsLongWork) {
    run(clock.latest(), allowsLongWork);
  }

  /**
   * As {@link #run}, for a request that the last run has made possible. It has the same time, so
   * that the keys are as that one left them, and that one has counted its work.
   */
  public void runAsConsequence() {
    run(work.now(), true);
  }

  /**
   * Runs the prepared request as one step of the command that is running. If it fails with its own
   * error, or for want of memory, the earlier steps stay.
   *
   * @param isLast whether nothing can fail once this step has changed a value
   */
  public void runStep(boolean isLast) {
    int changes = work.beginStep(!isLast);
    long recorded = records.mark();
    records.noteTransaction();
    try {
      invoke();
    } catch (CommandException | MemoryFullException e) {
      takeBackTo(changes, recorded);
      throw e;
    }
  }

  /** Takes back all steps so far, none of which may have been run as the last, and goes on. */
  public void restart() {
    abandon();
    begin(work.now(), expiry(), true);
  }

  /** Tells whether the last run's reply is void if the log fails to take what it depends on. */
  public boolean dependsOnLog() {
    if (logHasFailed || !log.isEnabled()) {
      return false;
    }
    return records.mark() > 0 || log.stateOf(locks.logPosition()) != WriteLog.State.SAFE;
  }

  /** Commits the records so far, if there are many. No run may be under way. */
  public void commitIfLarge() {
    if (records.isLarge()) {
      locks.commit();
    }
  }

  /** Releases the keys, and returns the position in the log that replies so far must wait for. */
  public long release() {
    locks.unlock();
    confirmReads();
    long position = awaitedPosition;
    awaitedPosition = 0;
    return position;
  }

  /** Runs the prepared write as it first ran, and returns its estimated extra nanoseconds. */
  long replay(long time, long seed) {
    call.seed = seed;
    begin(time, UnitOfWork.Expiry.IGNORE, true);
    try {
      invoke();
    } catch (RuntimeException | Error e) {
      abandon();
      throw e;
    }
    Overdraft overdraft = work.commit();
    if (overdraft != null) {
      overdraft.settle();
    }
    return meter.spent() - Command.leastWork(call.request());
  }

  /** Logs the settings that the next writes depend on. */
  void logSettings(Config config) {
    records.settings(config.commandDefaults());
  }

  /** A write of our own needs nothing more: it is committed only if this node still leads. */
  private void confirmReads() {
    long seen = Math.max(locks.takeSeenPosition(), locks.logPosition());
    boolean onlyRead = hasShownKeys && records.lastPosition() == lastOwnPosition;
    awaitedPosition = Math.max(awaitedPosition, onlyRead ? standing.confirmReads(seen) : seen);
    hasShownKeys = false;
    lastOwnPosition = records.lastPosition();
  }

  private void run(long now, boolean allowsLongWork) {
    logHasFailed = log.failure() != null;
    begin(now, expiry(), allowsLongWork);
    try {
      invoke();
    } catch (CommandException e) {
      takeBack();
      commit();
      throw e;
    } catch (MemoryFullException | Postponed e) {
      abandon();
      throw e;
    } catch (RuntimeException | Error e) {
      if (work.hasUpdated() && !standing.restoresKeys(e)) {
        // The value may be half changed, and the log cannot say how.
        fatal.report("a write", e);
      }
      abandon();
      throw e;
    }
    commit();
  }

  private UnitOfWork.Expiry expiry() {
    return logHasFailed || !takesWrites ? UnitOfWork.Expiry.HIDE : UnitOfWork.Expiry.REMOVE;
  }

  private void begin(long now, UnitOfWork.Expiry expiry, boolean allowsLongWork) {
    work.begin(now, expiry);
    meter.start(allowsLongWork);
    recordsAtStart = records.mark();
    call.loggedSettings = false;
  }

  private void invoke() {
    Command command = call.command();
    Request request = call.request();
    if (logHasFailed) {
      requireSafeWithoutLog(command);
    }
    call.requireKnownToAll(command);
    meter.expect(Command.leastWork(request));
    long workBefore = meter.spent();
    call.expectPassOverValues();
    if (command.needsMemory()) {
      work.memory().requireRoom(call.leastMemory());
    }
    command.handler().handle(call);
    if (work.endStep(call.valuesChanged)) {
      records.write(
          call.databaseNumber(), work.now(), call.seed, request, meter.spent() - workBefore);
    }
  }

  private void requireSafeWithoutLog(Command command) {
    if (command.is(Flag.WRITE)) {
      // The log failed or recovered just as the write was admitted, so it is admitted anew.
      throw Postponed.untilLogCatchesUp();
    }
    if (command.is(Flag.READ)) {
      requireNoLostWrites();
    }
  }

  private void requireNoLostWrites() {
    locks.commit();
    if (log.stateOf(locks.logPosition()) == WriteLog.State.PENDING) {
      log.whenSettled(locks.logPosition(), () -> {});
      throw Postponed.untilLogCatchesUp();
    }
    KeySet own = new KeySet();
    call.declareKeysIn(own);
    if (quarantine.coversAnyOf(own)) {
      throw new CommandException(
          "MISCONF Errors writing to the log, so keys whose writes it lacks cannot be read until a"
              + " snapshot succeeds: "
              + Objects.requireNonNullElse(log.failure(), "try again"));
    }
  }

  private void commit() {
    try {
      eviction.owe(work.commit());
    } catch (RuntimeException | Error e) {
      fatal.report("committing a write", e);
      throw e;
    }
  }

  private void takeBackTo(int changes, long recorded) {
    try {
      work.rollBackTo(changes);
      records.takeBackTo(recorded);
    } catch (RuntimeException | Error e) {
      fatal.report("taking back a write", e);
      throw e;
    }
  }

  private void takeBack() {
    takeBackTo(0, Math.min(recordsAtStart, records.mark()));
    if (call.loggedSettings) {
      // A setting is not data, and stays as it was set.
      call.logSettings();
    }
  }

  private void abandon() {
    takeBack();
    work.rollBack();
  }
}
