package io.sketchd.server.family.sortedset;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.command.Command.Flag.METADATA;
import static io.sketchd.server.family.sortedset.SortedSetType.SORTED_SET;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.sketches.ordered.ScoredSet;
import org.jspecify.annotations.Nullable;

/** Commands that count a sorted set's members, or look them up or remove them by name. */
final class MemberCommands {
  private MemberCommands() {}

  static void register(CommandTable table) {
    table.read("ZCARD", "key", "Counts the members.", MemberCommands::count).with(FAST, METADATA);
    table
        .read(
            "ZSCORE",
            "key member",
            "Gives a member's score.",
            call -> writeScore(call, call.read(1, SORTED_SET), 2))
        .with(FAST);
    table
        .read("ZMSCORE", "key member...", "Gives each member's score.", MemberCommands::scores)
        .with(FAST);
    table
        .read(
            "ZRANK",
            "key member [WITHSCORE]",
            "Gives a member's rank, 0 being the lowest score's.",
            call -> rank(call, false))
        .with(FAST);
    table
        .read(
            "ZREVRANK",
            "key member [WITHSCORE]",
            "Gives a member's rank, 0 being the highest score's.",
            call -> rank(call, true))
        .with(FAST);
    table
        .write("ZREM", "key member...", "Removes members.", MemberCommands::remove)
        .with(FAST, FREES);
  }

  /** Returns the score of the member that an argument names, or NaN. */
  static double score(Call call, ScoredSet set, int member) {
    return set.score(call.data(), call.offset(member), call.length(member));
  }

  private static void count(Call call) {
    ScoredSet set = call.read(1, SORTED_SET);
    call.reply().integer(set == null ? 0 : set.size());
  }

  private static void scores(Call call) {
    ScoredSet set = call.read(1, SORTED_SET);
    call.reply().array(call.count() - 2);
    for (int member = 2; member < call.count(); member++) {
      writeScore(call, set, member);
    }
  }

  private static void writeScore(Call call, @Nullable ScoredSet set, int member) {
    double score = set == null ? Double.NaN : score(call, set, member);
    if (Double.isNaN(score)) {
      call.reply().nil();
    } else {
      call.reply().decimal(score);
    }
  }

  private static void rank(Call call, boolean fromHighest) {
    if (call.count() > 4) {
      throw call.wrongArity();
    }
    boolean withScore = call.count() == 4;
    if (withScore && !call.is(3, "WITHSCORE")) {
      throw CommandException.syntax();
    }
    ScoredSet set = SortedSetType.readOrEmpty(call, 1);
    int rank = set.rank(call.data(), call.offset(2), call.length(2));
    int shown = fromHighest ? set.size() - 1 - rank : rank;
    ReplyWriter reply = call.reply();
    if (rank < 0 && withScore) {
      reply.nilArray();
    } else if (rank < 0) {
      reply.nil();
    } else if (withScore) {
      reply.array(2);
      reply.integer(shown);
      reply.decimal(score(call, set, 2));
    } else {
      reply.integer(shown);
    }
  }

  private static void remove(Call call) {
    ScoredSet set = call.update(1, SORTED_SET);
    int removed = 0;
    for (int member = 2; set != null && member < call.count(); member++) {
      removed += set.remove(call.data(), call.offset(member), call.length(member)) ? 1 : 0;
    }
    if (removed == 0) {
      call.unchanged();
    }
    call.reply().integer(removed);
  }
}
