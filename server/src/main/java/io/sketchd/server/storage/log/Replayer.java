package io.sketchd.server.storage.log;

import io.sketchd.protocol.Request;
import io.sketchd.sketches.internal.math.Semantics;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Applies the log's records. A method returns null, or else why it could not. */
public interface Replayer {
  /** Runs a write as it first ran. */
  @Nullable String write(int database, long clock, long seed, Request request);

  /** Uses these settings for the writes that follow. */
  @Nullable String useSettings(Map<String, String> settings);

  /** Gives the writes that follow this meaning, and notes that time had come so far. */
  void useSemantics(Semantics semantics, long clock);

  /** Ends a run of records, and releases what it held. */
  void pause();

  /** Returns how long the writes so far took, by estimate, beyond what their size accounts for. */
  long extraWorkNanos();
}
