package io.sketchd.server.execute;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.config.Config;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.memory.MemoryFullException;
import io.sketchd.server.process.Postponed;
import io.sketchd.server.storage.log.LogWriter;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Runs another shard's writes on this one's leader as they first ran, and logs them so. One thread
 * at a time uses it. It evicts nothing for them.
 */
public final class ForeignWriter {
  /** Has the last word on a write, while its keys are held. */
  @FunctionalInterface
  public interface Guard {
    void require(KeySet keys) throws IOException;
  }

  private static final long PAUSE_NANOS = 1_000_000;

  private final Config own;
  private final Config theirs;
  private final LogReplayer replayer;
  private final Executor executor;
  private final KeyHolder holder;

  public ForeignWriter(DataStore store) {
    own = store.config;
    theirs = own.withDefaults();
    replayer = new LogReplayer(store, theirs, LogWriter.Requests.REUSED);
    executor = replayer.executor;
    holder = new KeyHolder(store.keyspace(), executor.locks());
  }

  /** Uses these settings for the writes that follow. */
  public void useSettings(Map<String, String> settings) throws IOException {
    check(replayer.useSettings(settings));
  }

  /** Runs a write. Its keys stay held until the next one, or {@link #release}. */
  public void write(Request request, long time, long seed, boolean isLong, Guard guard)
      throws IOException {
    Command command = replayer.find(request);
    if (command == null) {
      throw new IOException(LogReplayer.UNKNOWN_WRITE);
    }
    while (true) {
      executor.forget();
      KeySet keys = executor.prepare(command, request, 0);
      holder.hold(keys, isLong);
      guard.require(keys);
      try {
        check(run(time, seed));
        executor.commitIfLarge();
        return;
      } catch (Postponed memoryIsHeld) {
        release();
        LockSupport.parkNanos(PAUSE_NANOS);
      } catch (MemoryFullException | OutOfMemoryError e) {
        throw new IOException("it has run out of memory", e);
      }
    }
  }

  public void release() {
    executor.forget();
    replayer.pause();
    holder.release();
  }

  /** Other settings are logged around the write, in one group with it, so they touch no other. */
  private @Nullable String run(long time, long seed) {
    if (own.hasCommandDefaultsOf(theirs)) {
      return replayer.runPrepared(time, seed);
    }
    executor.logSettings(theirs);
    try {
      return replayer.runPrepared(time, seed);
    } finally {
      executor.logSettings(own);
    }
  }

  private static void check(@Nullable String error) throws IOException {
    if (error != null) {
      throw new IOException("it cannot repeat a write: " + error);
    }
  }
}
