package io.sketchd.server.family.frequency;

import io.sketchd.server.command.Call;

/** The arguments of every INCRBY here: a key, then pairs of what to count and by how much. */
final class Increments {
  private Increments() {}

  /** Returns the number of pairs, or fails if the last is incomplete. */
  static int countPairs(Call call) {
    if (call.count() % 2 != 0) {
      throw call.wrongArity();
    }
    return call.count() / 2 - 1;
  }
}
