package io.sketchd.server.family.sortedset;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.REVEALS;
import static io.sketchd.server.family.sortedset.SortedSetType.SORTED_SET;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.sketches.ordered.ScoredSet;

/** ZADD and ZINCRBY. */
final class AddCommands {
  /** Options are bits of an int, so that a call allocates nothing. These are in bit order. */
  private static final String[] KEYWORDS = {"NX", "XX", "GT", "LT", "CH", "INCR"};

  private static final int NX = 1;
  private static final int XX = 1 << 1;
  private static final int GT = 1 << 2;
  private static final int LT = 1 << 3;
  private static final int CH = 1 << 4;
  private static final int INCR = 1 << 5;

  private AddCommands() {}

  static void register(CommandTable table) {
    table
        .write(
            "ZADD",
            "key [NX | XX] [GT | LT] [CH] [INCR] (score member)...",
            "Adds members or changes their scores, creating the set if needed.",
            call -> add(call, 0))
        .with(FAST);
    table
        .write(
            "ZINCRBY",
            "key increment member",
            "Adds to a member's score, which starts at 0.",
            call -> add(call, INCR))
        .with(FAST, REVEALS);
  }

  private static void add(Call call, int implied) {
    int options = implied;
    int firstPair = 2;
    for (int option; (option = option(call, firstPair)) != 0; firstPair++) {
      options |= option;
    }
    int pairs = checkedPairCount(options, call.count() - firstPair);
    double firstScore = call.decimal(firstPair);
    long memberBytes = call.length(firstPair + 1);
    for (int i = firstPair + 2; i < call.count(); i += 2) {
      // Only checked here: reading it again later is cheaper than keeping it.
      call.decimal(i);
      memberBytes += call.length(i + 1);
    }

    ScoredSet set =
        call.updateOrCreate(1, SORTED_SET, unused -> ScoredSet.withSeed(SortedSetType.newSeed()));
    if (!has(options, XX)) {
      call.reserve(set.estimateGrowth(pairs, memberBytes));
    }
    if (has(options, INCR)) {
      increment(call, set, options, firstPair + 1, firstScore);
    } else {
      putAll(call, set, options, firstPair, firstScore);
    }
  }

  private static void putAll(
      Call call, ScoredSet set, int options, int firstPair, double firstScore) {
    int added = 0;
    int changed = 0;
    for (int i = firstPair; i < call.count(); i += 2) {
      double score = i == firstPair ? firstScore : call.decimal(i);
      if (!has(options, NX | XX | GT | LT)
          || allows(options, MemberCommands.score(call, set, i + 1), score)) {
        double earlier = set.put(call.data(), call.offset(i + 1), call.length(i + 1), score);
        added += Double.isNaN(earlier) ? 1 : 0;
        changed += earlier == score ? 0 : 1;
      }
    }
    if (changed == 0) {
      call.unchanged();
    }
    call.reply().integer(has(options, CH) ? changed : added);
  }

  private static void increment(Call call, ScoredSet set, int options, int member, double amount) {
    double earlier = MemberCommands.score(call, set, member);
    double score = Double.isNaN(earlier) ? amount : earlier + amount;
    if (Double.isNaN(score) && !has(options, NX)) {
      throw new CommandException("ERR resulting score is not a number (NaN)");
    }
    if (!allows(options, earlier, score)) {
      call.unchanged();
      call.reply().nil();
      return;
    }
    if (set.put(call.data(), call.offset(member), call.length(member), score) == score) {
      call.unchanged();
    }
    call.reply().decimal(score);
  }

  private static boolean allows(int options, double earlier, double score) {
    if (Double.isNaN(earlier)) {
      return !has(options, XX);
    }
    return !has(options, NX)
        && (!has(options, GT) || score > earlier)
        && (!has(options, LT) || score < earlier);
  }

  private static int checkedPairCount(int options, int arguments) {
    if (arguments == 0 || arguments % 2 != 0) {
      throw CommandException.syntax();
    }
    if (has(options, NX) && has(options, XX)) {
      throw new CommandException("ERR XX and NX options at the same time are not compatible");
    }
    if (Integer.bitCount(options & (NX | GT | LT)) > 1) {
      throw new CommandException(
          "ERR GT, LT, and/or NX options at the same time are not compatible");
    }
    if (has(options, INCR) && arguments > 2) {
      throw new CommandException("ERR INCR option supports a single increment-element pair");
    }
    return arguments / 2;
  }

  /** Returns the bit of the option at an index, or 0 if there is none. */
  private static int option(Call call, int index) {
    for (int bit = 0; bit < KEYWORDS.length; bit++) {
      if (call.is(index, KEYWORDS[bit])) {
        return 1 << bit;
      }
    }
    return 0;
  }

  private static boolean has(int options, int anyOf) {
    return (options & anyOf) != 0;
  }
}
