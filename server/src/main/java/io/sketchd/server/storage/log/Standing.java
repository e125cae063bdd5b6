package io.sketchd.server.storage.log;

import static java.util.concurrent.TimeUnit.SECONDS;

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

  /** Why a command may not run. */
  record Refusal(String error, Kind kind) {
    /** What is to be done about it. */
    public enum Kind {
      /** It is tried again shortly, and not answered. */
      PASSING,
      /** This node does not lead, and the client has to find the one that does. */
      MISDIRECTED,
      /** It concerns the keys' slot. As in Redis, even EXEC answers with the bare error. */
      ROUTING,
      OTHER
    }

    public static final Refusal READ_ONLY =
        new Refusal("READONLY You can't write against a read only replica.", Kind.MISDIRECTED);

    public static final Refusal HELD = new Refusal("", Kind.PASSING);

    /** Clients throw on these errors, so a request first sits out an ordinary election. */
    public static final long HOLD_NANOS = SECONDS.toNanos(3);

    public boolean mayPass() {
      return kind == Kind.PASSING;
    }
  }
}
