package io.sketchd.it.faults.history;

import static java.util.stream.Collectors.joining;

import java.util.stream.Stream;

/** A broken promise, with its evidence in words. */
public record Violation(Kind kind, String evidence) {
  public enum Kind {
    /**
     * No order of the calls explains their replies: a write was lost or doubled, or a read stale.
     */
    NOT_LINEARIZABLE,
    /** What the group held after an earlier fault has changed since. */
    LOST_LATER,
    SPLIT_TRANSACTION,
    DIGESTS_DIFFER,
    /** A move was neither completed nor undone, or was undone after its decision. */
    SLOTS_ASTRAY,
    /** A key is on a shard that does not own its slot, is on none, or has come back. */
    KEYS_ASTRAY,
    /** A client had an error, or was sent back and forth, though no fault touched its keys. */
    INTERRUPTED,
    /** An error that the manual does not foresee, a reply of the wrong form, or none at all. */
    WRONG_REPLY,
    UNEXPECTED_EXIT,
    /** The nodes did not come to where they should have, however long they were given. */
    STUCK
  }

  static Violation notLinearizable(String what, Call... calls) {
    return new Violation(
        Kind.NOT_LINEARIZABLE,
        what + Stream.of(calls).distinct().map(call -> "\n    " + call).collect(joining()));
  }

  @Override
  public String toString() {
    return kind + ": " + evidence;
  }
}
