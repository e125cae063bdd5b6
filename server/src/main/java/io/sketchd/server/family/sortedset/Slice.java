package io.sketchd.server.family.sortedset;

import io.sketchd.server.command.Call;
import io.sketchd.sketches.ordered.MemberVisitor;
import io.sketchd.sketches.ordered.ScoredSet;

/** The ranks of a set from {@code from} up to but not including {@code to}, and a direction. */
record Slice(ScoredSet set, int from, int to, boolean descending) {
  static Slice whole(ScoredSet set, boolean descending) {
    return new Slice(set, 0, set.size(), descending);
  }

  int size() {
    return to - from;
  }

  /** Skips some members in the slice's direction, and keeps at most {@code count} of the rest. */
  Slice limit(long skip, long count) {
    int skipped = (int) Math.min(skip, size());
    int kept = (int) Math.min(count, size() - skipped);
    int first = descending ? to - skipped - kept : from + skipped;
    return new Slice(set, first, first + kept, descending);
  }

  void forEach(MemberVisitor visitor) {
    if (descending) {
      set.forEachDescending(from, to, visitor);
    } else {
      set.forEach(from, to, visitor);
    }
  }

  /** Writes the members as one array. */
  void write(Call call, Listing listing) {
    MemberWork.expectInOrder(call, set, size());
    forEach(listing.start(call.reply(), size()));
  }

  /** Removes the members from a set that was taken for changing. */
  void remove(Call call) {
    if (size() == 0) {
      call.unchanged();
    } else {
      MemberWork.expectInOrder(call, set, size());
      set.removeRange(from, to);
    }
  }
}
