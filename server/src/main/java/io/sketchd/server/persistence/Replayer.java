package io.sketchd.server.persistence;

import io.sketchd.protocol.Request;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Applies the log's records. The command layer provides it. */
public interface Replayer {
  /** Runs a write as it first ran, and returns null, or else the error that it gave. */
  @Nullable String command(int database, long clock, long seed, Request request);

  /** Uses these settings for the commands that follow, and returns null, or else why it cannot. */
  @Nullable String defaults(Map<String, String> settings);

  /** Releases the locks that a run of commands holds. */
  void pause();
}
