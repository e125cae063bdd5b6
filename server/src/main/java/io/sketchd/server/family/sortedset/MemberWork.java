package io.sketchd.server.family.sortedset;

import io.sketchd.server.command.Call;
import io.sketchd.sketches.ordered.ScoredSet;

/** Estimates how long a command takes over a sorted set's members. */
final class MemberWork {
  /** Going through members in order, and writing or removing each. */
  private static final long NANOS_IN_ORDER = 150;

  /** Finding, drawing or inserting a member, which in a large set misses the cache. */
  private static final long NANOS_AT_RANDOM = 500;

  private MemberWork() {}

  static void expectInOrder(Call call, ScoredSet set, long members) {
    call.expectWork(members * (NANOS_IN_ORDER + meanBytes(set)));
  }

  static void expectAtRandom(Call call, ScoredSet set, long members) {
    call.expectWork(members * (NANOS_AT_RANDOM + meanBytes(set)));
  }

  private static long meanBytes(ScoredSet set) {
    return set.sizeInBytes() / Math.max(1, set.size());
  }
}
