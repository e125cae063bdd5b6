package io.sketchd.server.storage.log;

import org.jspecify.annotations.Nullable;

/**
 * What this node may do with its keys. A lone server may always do everything. When a member of a
 * group loses a right, it changes its standing and then waits until it can hold all keys, so a
 * standing that was read with keys held is good for as long as they are.
 */
public interface Standing {
  /** The standing of a lone server. */
  Standing ALONE = new Standing() {};

  /** Tells whether it may change keys, which includes removing those that have expired. */
  default boolean takesWrites() {
    return true;
  }

  /** Returns the error for a command on keys, or null if it may run. */
  default @Nullable Refusal refusal(boolean writes) {
    return null;
  }

  /**
   * Returns the position that replies must wait for, whose commands have just read keys that the
   * log has up to {@code position}, and have written nothing.
   */
  default long confirmReads(long position) {
    return position;
  }

  /**
   * Hears that a write has failed half way, while its keys are still held. It tells whether it will
   * restore the keys from the log, with none of them served until then.
   */
  default boolean restoresKeys(Throwable cause) {
    return false;
  }

  /**
   * Why a command may not run.
   *
   * @param mayPass whether to try again shortly, rather than answer with the error
   */
  record Refusal(String error, boolean mayPass) {}
}
