package io.sketchd.server.execute;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.NoSuchDatabaseException;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.memory.MemoryFullException;
import io.sketchd.server.process.Postponed;
import io.sketchd.server.storage.log.LogRecord;
import io.sketchd.server.storage.log.RecordGroup;
import io.sketchd.sketches.internal.math.Semantics;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Replays another node's writes on one thread, while clients read. So it keeps to the rules of
 * locks and claims as a command does, and shows no transaction in part.
 */
public final class LiveReplayer {
  /** A record cannot be replayed, for the reason that is the message. */
  public static final class Failure extends IOException {
    private static final long serialVersionUID = 1;

    Failure(String reason, @Nullable Throwable cause) {
      super(reason.replaceAll("[^ -~]", "?"), cause);
    }
  }

  /** What keeps clients from reading while a transaction has to let go of its keys half way. */
  public interface Curtain {
    void holdReads();

    void resumeReads();
  }

  private static final long PAUSE_NANOS = 1_000_000;

  private final Keyspace keyspace;
  private final LogReplayer replayer;
  private final Executor executor;
  private final KeyHolder holder;
  private final Curtain curtain;
  private final LogRecord record = new LogRecord();
  private final KeySet groupKeys = new KeySet();
  private boolean isCurtained;

  // What the first two words of the last write stand for.
  private @Nullable Command headCommand;
  private long headHash;

  /** The settings that it replays become the server's own. */
  public LiveReplayer(DataStore store, Curtain curtain) {
    this.curtain = curtain;
    keyspace = store.keyspace();
    replayer = new LogReplayer(store, store.config);
    executor = replayer.executor;
    holder = new KeyHolder(keyspace, executor.locks());
  }

  /** Gives the writes that follow this meaning, and notes that time had come so far. */
  public void useSemantics(Semantics semantics, long time) {
    replayer.useSemantics(semantics, time);
  }

  /** Returns how long the writes so far took, by estimate, beyond what their size accounts for. */
  public long extraWorkNanos() {
    return replayer.extraWorkNanos();
  }

  /** Replays the records of one group, from a buffer that wraps a whole array. */
  public void replay(ByteBuffer records, RecordGroup.Kind kind) throws Failure {
    try {
      if (kind != RecordGroup.Kind.PLAIN) {
        declareKeys(records.duplicate());
        hold(groupKeys, kind);
      }
      while (records.hasRemaining()) {
        record.read(records);
        check(record.isWrite() ? replayWrite(kind) : replayer.useSettings(record.settings()));
      }
    } catch (LogRecord.MalformedException e) {
      throw new Failure(String.valueOf(e.getMessage()), e);
    } catch (MemoryFullException | OutOfMemoryError e) {
      throw new Failure("the data does not fit the heap; raise it, as with JAVA_OPTS=-Xmx8g", e);
    } catch (NoSuchDatabaseException e) {
      throw new Failure("it needs database " + e.number() + "; raise the 'databases' setting", e);
    }
    // After a failure the keys stay held, as they may show half a transaction.
    release();
    if (isCurtained) {
      isCurtained = false;
      curtain.resumeReads();
    }
  }

  /** Removes every key, and logs nothing. */
  public void clear() {
    hold(KeySet.ofAll(), RecordGroup.Kind.LONG);
    UnitOfWork work = executor.work();
    work.begin(0, UnitOfWork.Expiry.IGNORE);
    for (int database = 0; database < keyspace.databases(); database++) {
      new Database(work, database).clear();
    }
    work.endStep(true);
    work.commit();
    release();
  }

  private void declareKeys(ByteBuffer records) {
    groupKeys.clear();
    while (records.hasRemaining()) {
      record.read(records);
      Command command = record.isWrite() ? replayer.find(record.words()) : null;
      if (command != null) {
        executor.forget();
        groupKeys.addAll(executor.prepare(command, record.words(), 0));
      }
    }
  }

  private @Nullable String replayWrite(RecordGroup.Kind kind) {
    Request request = record.words();
    if (!record.sharesHead()) {
      headCommand = replayer.find(request);
      headHash =
          request.count() > 1
              ? keyspace.hash(request.data(), request.offset(1), request.length(1))
              : 0;
    }
    Command command = headCommand;
    if (command == null || !command.acceptsCount(request.count())) {
      return LogReplayer.UNKNOWN_WRITE;
    }
    if (record.database() >= keyspace.databases()) {
      throw new NoSuchDatabaseException(record.database());
    }
    while (true) {
      executor.expect(request, headHash);
      KeySet keys = executor.prepare(command, request, record.database());
      if (kind == RecordGroup.Kind.PLAIN) {
        hold(keys, kind);
      }
      try {
        return replayer.runPrepared(record.clock(), record.seed());
      } catch (Postponed memoryIsHeld) {
        waitForSnapshot(kind);
      }
    }
  }

  /** The snapshot releases memory only as it walks on, and for that it needs these keys. */
  private void waitForSnapshot(RecordGroup.Kind kind) {
    if (kind != RecordGroup.Kind.PLAIN && !isCurtained) {
      isCurtained = true;
      curtain.holdReads();
    }
    release();
    LockSupport.parkNanos(PAUSE_NANOS);
    if (kind != RecordGroup.Kind.PLAIN) {
      hold(groupKeys, kind);
    }
  }

  private void hold(KeySet keys, RecordGroup.Kind kind) {
    holder.hold(keys, kind == RecordGroup.Kind.LONG);
  }

  private void release() {
    // Clients that were blocked when this node led are being closed, and nobody serves them.
    while (executor.work().nextReadyKey() != null) {}
    replayer.pause();
    holder.release();
  }

  private static void check(@Nullable String error) throws Failure {
    if (error != null) {
      throw new Failure(error, null);
    }
  }
}
