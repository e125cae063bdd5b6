package io.sketchd.server.family.sortedset;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.sortedset.SortedSetType.SORTED_SET;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.sortedset.Range.By;
import io.sketchd.sketches.ordered.ScoredSet;
import io.sketchd.sketches.ordered.SetAlgebra;

/** Commands that list, count, store or remove a range of a sorted set. */
final class RangeCommands {
  private static final String OPTIONS = "[BYSCORE | BYLEX] [REV] [LIMIT offset count]";

  private RangeCommands() {}

  static void register(CommandTable table) {
    table
        .read(
            "ZRANGE",
            "key start stop " + OPTIONS + " [WITHSCORES]",
            "Lists the members in a range of ranks, scores or members.",
            call -> list(call, RangeQuery.parse(call, 2, true)))
        .with(METERED);
    table
        .write(
            "ZRANGESTORE",
            "destination source min max " + OPTIONS,
            "Stores a range of one set as another.",
            RangeCommands::store)
        .with(METERED);
    registerOlderListings(table);

    table
        .read(
            "ZCOUNT",
            "key min max",
            "Counts the members in a range of scores.",
            call -> count(call, By.SCORE))
        .with(FAST);
    table
        .read(
            "ZLEXCOUNT",
            "key min max",
            "Counts the members between two, in a set whose scores are all equal.",
            call -> count(call, By.LEX))
        .with(FAST);

    table
        .write(
            "ZREMRANGEBYRANK",
            "key start stop",
            "Removes the members in a range of ranks.",
            call -> remove(call, By.RANK))
        .with(FREES, METERED);
    table
        .write(
            "ZREMRANGEBYSCORE",
            "key min max",
            "Removes the members in a range of scores.",
            call -> remove(call, By.SCORE))
        .with(FREES, METERED);
    table
        .write(
            "ZREMRANGEBYLEX",
            "key min max",
            "Removes the members between two, in a set whose scores are all equal.",
            call -> remove(call, By.LEX))
        .with(FREES, METERED);
  }

  private static void registerOlderListings(CommandTable table) {
    table
        .read(
            "ZREVRANGE",
            "key start stop [WITHSCORES]",
            "Does what ZRANGE does with REV.",
            call -> list(call, RangeQuery.parseFixed(call, 2, By.RANK, true)))
        .with(METERED);
    table
        .read(
            "ZRANGEBYSCORE",
            "key min max [WITHSCORES] [LIMIT offset count]",
            "Does what ZRANGE does with BYSCORE.",
            call -> list(call, RangeQuery.parseFixed(call, 2, By.SCORE, false)))
        .with(METERED);
    table
        .read(
            "ZREVRANGEBYSCORE",
            "key max min [WITHSCORES] [LIMIT offset count]",
            "Does what ZRANGE does with BYSCORE and REV.",
            call -> list(call, RangeQuery.parseFixed(call, 2, By.SCORE, true)))
        .with(METERED);
    table
        .read(
            "ZRANGEBYLEX",
            "key min max [LIMIT offset count]",
            "Does what ZRANGE does with BYLEX.",
            call -> list(call, RangeQuery.parseFixed(call, 2, By.LEX, false)))
        .with(METERED);
    table
        .read(
            "ZREVRANGEBYLEX",
            "key max min [LIMIT offset count]",
            "Does what ZRANGE does with BYLEX and REV.",
            call -> list(call, RangeQuery.parseFixed(call, 2, By.LEX, true)))
        .with(METERED);
  }

  private static void list(Call call, RangeQuery query) {
    Slice slice = query.in(SortedSetType.readOrEmpty(call, 1));
    slice.write(call, Listing.usual(call.reply(), query.withScores()));
  }

  private static void store(Call call) {
    RangeQuery query = RangeQuery.parse(call, 3, false);
    Slice slice = query.in(SortedSetType.readOrEmpty(call, 2));
    MemberWork.expectAtRandom(call, slice.set(), slice.size());
    SetAlgebra algebra = SetAlgebra.within(call, SortedSetType.newSeed());
    SortedSetType.store(call, algebra.range(slice.set(), slice.from(), slice.to()));
  }

  private static void count(Call call, By by) {
    Range range = Range.parse(call, 2, by, false);
    call.reply().integer(range.in(SortedSetType.readOrEmpty(call, 1)).size());
  }

  private static void remove(Call call, By by) {
    Range range = Range.parse(call, 2, by, false);
    ScoredSet set = call.update(1, SORTED_SET);
    if (set == null) {
      call.reply().integer(0);
      return;
    }
    Slice slice = range.in(set);
    slice.remove(call);
    call.reply().integer(slice.size());
  }
}
