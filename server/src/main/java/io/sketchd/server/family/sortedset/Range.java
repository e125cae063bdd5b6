package io.sketchd.server.family.sortedset;

import io.sketchd.protocol.DoubleText;
import io.sketchd.server.command.Arguments;
import io.sketchd.server.command.CommandException;
import io.sketchd.sketches.ordered.ScoredSet;
import java.util.function.ToIntFunction;

/** The two ends of a range of ranks, scores or members, read before the set is looked up. */
@FunctionalInterface
interface Range {
  /** What the ends are. */
  enum By {
    RANK,
    SCORE,
    LEX
  }

  /** Returns the part of a set that lies in the range. */
  Slice in(ScoredSet set);

  /** Reads the ends at {@code index} and after it. A descending range names its high end first. */
  static Range parse(Arguments arguments, int index, By by, boolean descending) {
    int min = descending ? index + 1 : index;
    int max = descending ? index : index + 1;
    return switch (by) {
      case RANK -> ofRanks(arguments.integer(index), arguments.integer(index + 1), descending);
      case SCORE ->
          between(scoreEnd(arguments, min, false), scoreEnd(arguments, max, true), descending);
      case LEX -> between(lexEnd(arguments, min, false), lexEnd(arguments, max, true), descending);
    };
  }

  /** Both ranks are included, and negative ones count from the far end. */
  private static Range ofRanks(long start, long stop, boolean descending) {
    return set -> {
      long first = start < 0 ? Math.max(0, start + set.size()) : start;
      long last = stop < 0 ? stop + set.size() : Math.min(stop, set.size() - 1);
      return Slice.whole(set, descending).limit(first, last < first ? 0 : last - first + 1);
    };
  }

  /** Each end is given as the number of a set's members that lie below it. */
  private static Range between(
      ToIntFunction<ScoredSet> min, ToIntFunction<ScoredSet> max, boolean descending) {
    return set -> {
      int from = min.applyAsInt(set);
      return new Slice(set, from, Math.max(from, max.applyAsInt(set)), descending);
    };
  }

  private static ToIntFunction<ScoredSet> scoreEnd(Arguments arguments, int index, boolean isMax) {
    boolean excluded = firstByte(arguments, index) == '(';
    int skip = excluded ? 1 : 0;
    double score =
        DoubleText.parseRangeBound(
            arguments.data(), arguments.offset(index) + skip, arguments.length(index) - skip);
    if (Double.isNaN(score)) {
      throw new CommandException("ERR min or max is not a float");
    }
    return set -> set.countBelow(score, isMax != excluded);
  }

  private static ToIntFunction<ScoredSet> lexEnd(Arguments arguments, int index, boolean isMax) {
    byte mark = firstByte(arguments, index);
    int offset = arguments.offset(index) + 1;
    int length = arguments.length(index) - 1;
    if (mark == '[' || mark == '(') {
      return set -> set.countMembersBelow(arguments.data(), offset, length, isMax == (mark == '['));
    }
    // Redis stops reading at a zero byte.
    if ((mark == '+' || mark == '-') && (length == 0 || arguments.data()[offset] == 0)) {
      return set -> mark == '+' ? set.size() : 0;
    }
    throw new CommandException("ERR min or max not valid string range item");
  }

  private static byte firstByte(Arguments arguments, int index) {
    return arguments.length(index) == 0 ? 0 : arguments.data()[arguments.offset(index)];
  }
}
