package io.sketchd.server.family.sortedset;

import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.sortedset.SortedSetType.SORTED_SET;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.sketches.ordered.MemberVisitor;
import io.sketchd.sketches.ordered.ScoredSet;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;

/** ZRANDMEMBER. */
final class RandomMemberCommand {
  /** Bounds the time of a negative count, which nothing in the set does. */
  private static final int MAX_DRAWS = 10_000_000;

  /** The least that RESP adds to a member. */
  private static final int FRAMING_BYTES = 6;

  /** About the heap of one entry in a map of boxed integers. */
  private static final long MAP_ENTRY_BYTES = 80;

  private RandomMemberCommand() {}

  static void register(CommandTable table) {
    table
        .read(
            "ZRANDMEMBER",
            "key [count [WITHSCORES]]",
            "Picks members at random: different ones, or with repeats if the count is negative.",
            RandomMemberCommand::pick)
        .with(METERED);
  }

  private static void pick(Call call) {
    if (call.count() > 2) {
      pickSeveral(call);
      return;
    }
    ScoredSet set = call.read(1, SORTED_SET);
    if (set == null) {
      call.reply().nil();
    } else {
      draw(set, new SplittableRandom(call.randomSeed()), Listing.MEMBERS.writer(call.reply()));
    }
  }

  private static void pickSeveral(Call call) {
    long count = call.integer(2);
    if (count == Long.MIN_VALUE) {
      throw new CommandException(
          "ERR value is out of range, value must between "
              + -Long.MAX_VALUE
              + " and "
              + Long.MAX_VALUE);
    }
    boolean withScores = call.count() == 4 && call.is(3, "WITHSCORES");
    if (call.count() > 3 && !withScores) {
      throw CommandException.syntax();
    }
    if (withScores && Math.abs(count) > Long.MAX_VALUE / 2) {
      throw new CommandException("ERR value is out of range");
    }
    ScoredSet set = SortedSetType.readOrEmpty(call, 1);
    Listing listing = Listing.usual(call.reply(), withScores);
    if (set.size() == 0 || count >= set.size()) {
      Slice.whole(set, true).write(call, listing);
    } else if (count >= 0) {
      pickDifferent(call, set, (int) count, listing);
    } else {
      pickWithRepeats(call, set, -count, listing);
    }
  }

  /** Starts a Fisher-Yates shuffle of the ranks, remembering only those that have moved. */
  private static void pickDifferent(Call call, ScoredSet set, int count, Listing listing) {
    MemberWork.expectAtRandom(call, set, count);
    new ScratchBudget(call).reserve(count * MAP_ENTRY_BYTES);
    Map<Integer, Integer> moved = new HashMap<>();
    SplittableRandom random = new SplittableRandom(call.randomSeed());
    MemberVisitor writer = listing.start(call.reply(), count);
    for (int i = 0; i < count; i++) {
      int chosen = random.nextInt(i, set.size());
      int rank = moved.getOrDefault(chosen, chosen);
      moved.put(chosen, moved.getOrDefault(i, i));
      set.forEach(rank, rank + 1, writer);
    }
  }

  private static void pickWithRepeats(Call call, ScoredSet set, long count, Listing listing) {
    if (count > MAX_DRAWS) {
      throw new CommandException(
          "ERR value is out of range, a negative count may draw at most " + MAX_DRAWS + " members");
    }
    MemberWork.expectAtRandom(call, set, 2 * count);
    requireReplyRoom(call, set, count);
    SplittableRandom random = new SplittableRandom(call.randomSeed());
    MemberVisitor writer = listing.start(call.reply(), count);
    for (int i = 0; i < count; i++) {
      draw(set, random, writer);
    }
  }

  /** Rehearses the draws, since repeats of a long member could make a reply of terabytes. */
  private static void requireReplyRoom(Call call, ScoredSet set, long count) {
    long[] room = {call.maxReplyBytes()};
    MemberVisitor measure = (data, offset, length, score) -> room[0] -= FRAMING_BYTES + length;
    SplittableRandom random = new SplittableRandom(call.randomSeed());
    for (int i = 0; i < count; i++) {
      draw(set, random, measure);
      if (room[0] < 0) {
        throw new CommandException(
            "ERR value is out of range, the reply would exceed client-reply-buffer-limit");
      }
    }
  }

  private static void draw(ScoredSet set, SplittableRandom random, MemberVisitor visitor) {
    int rank = random.nextInt(set.size());
    set.forEach(rank, rank + 1, visitor);
  }
}
