package io.sketchd.server.family.sortedset;

import io.sketchd.server.command.Arguments;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.family.sortedset.Range.By;
import io.sketchd.sketches.ordered.ScoredSet;
import org.jspecify.annotations.Nullable;

/** What ZRANGE and its kin ask for: a range, and the options after it. */
record RangeQuery(Range range, long offset, long count, boolean withScores) {
  private static final long NO_LIMIT = -1;

  /** Reads the arguments of ZRANGE or ZRANGESTORE, whose options choose the kind and direction. */
  static RangeQuery parse(Arguments arguments, int index, boolean allowsScores) {
    return parse(arguments, index, allowsScores, null, false);
  }

  /** Reads the arguments of an older command, whose name fixes the kind and direction. */
  static RangeQuery parseFixed(Arguments arguments, int index, By by, boolean descending) {
    return parse(arguments, index, true, by, descending);
  }

  private static RangeQuery parse(
      Arguments arguments,
      int index,
      boolean allowsScores,
      @Nullable By fixed,
      boolean fixedDescending) {
    By by = fixed == null ? By.RANK : fixed;
    boolean descending = fixedDescending;
    boolean withScores = false;
    long offset = 0;
    long count = NO_LIMIT;
    for (int i = index + 2; i < arguments.count(); i++) {
      if (allowsScores && arguments.is(i, "WITHSCORES")) {
        withScores = true;
      } else if (arguments.is(i, "LIMIT") && i + 2 < arguments.count()) {
        offset = arguments.integer(++i);
        count = arguments.integer(++i);
      } else if (fixed == null && !descending && arguments.is(i, "REV")) {
        descending = true;
      } else if (fixed == null && by == By.RANK && arguments.is(i, "BYSCORE")) {
        by = By.SCORE;
      } else if (fixed == null && by == By.RANK && arguments.is(i, "BYLEX")) {
        by = By.LEX;
      } else {
        throw CommandException.syntax();
      }
    }
    if (by == By.RANK && count != NO_LIMIT) {
      throw new CommandException(
          "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
    }
    if (by == By.LEX && withScores) {
      throw new CommandException(
          "ERR syntax error, WITHSCORES not supported in combination with BYLEX");
    }
    Range range = Range.parse(arguments, index, by, descending);
    return new RangeQuery(range, by == By.RANK ? 0 : offset, count, withScores);
  }

  /** Returns the members asked for. A negative offset gives none, and a negative count all. */
  Slice in(ScoredSet set) {
    return range
        .in(set)
        .limit(offset < 0 ? Long.MAX_VALUE : offset, count < 0 ? Long.MAX_VALUE : count);
  }
}
