package io.sketchd.server.storage;

import io.sketchd.server.storage.log.WriteLog;
import java.io.IOException;

/**
 * What keeps the data: a log, and the snapshots that cut it short. {@link Persistence} says when to
 * do what. Its snapshot thread alone calls these methods, unless stated.
 */
public interface Archive {
  /** A finished snapshot, and how many changes the keyspace had seen at its instant. */
  record Saved(long keys, long bytes, long changes) {}

  WriteLog log();

  /** Takes over a folder that has been loaded. It comes before all else, on any thread. */
  void resume(Recovery recovery) throws IOException;

  /** Tells whether the keys in memory are fit to replace the last snapshot. Any thread may ask. */
  boolean canSave();

  /** Takes a snapshot, calling {@code atInstant} as soon as its instant is fixed. */
  Saved take(Runnable atInstant) throws IOException;

  /** Makes the running snapshot, if any, fail soon. Any thread may ask. */
  void cancel();

  /** Returns the size of the log that the next snapshot will retire. Any thread may ask. */
  long logBytes();

  /** Returns how long that log takes to replay, beyond what its size accounts for. */
  long extraWorkNanos();

  /** Writes out all that has been appended, and syncs it if asked, on a thread of its own. */
  void flush(boolean syncs);

  /** Waits until the writes that have begun are as safe as they can be made. */
  void syncRunningWrites();

  /** Records no more writes, and ends a failure of the log. */
  void stopLog();

  /** Ends the log, once it has dealt with all that has been appended. */
  void close();
}
