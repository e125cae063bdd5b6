package io.sketchd.server.family.sortedset;

import static io.sketchd.server.command.Command.Flag.METERED;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.ordered.Aggregate;
import io.sketchd.sketches.ordered.ScoredSet;
import io.sketchd.sketches.ordered.SetAlgebra;
import io.sketchd.sketches.ordered.SetAlgebra.Weighted;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Unions, intersections and differences of sorted sets. */
final class AlgebraCommands {
  private static final String KEYS = "numkeys key...";
  private static final String WEIGHTED_KEYS =
      KEYS + " [WEIGHTS weight...] [AGGREGATE (SUM | MIN | MAX | COUNT)]";

  private enum Operation {
    UNION,
    INTERSECTION,
    DIFFERENCE
  }

  /** The sets that a command names, and its options. */
  private record Query(
      Operation operation, List<Weighted> sources, Aggregate aggregate, boolean withScores) {
    ScoredSet evaluate(MemoryBudget budget) {
      SetAlgebra algebra = SetAlgebra.within(budget, SortedSetType.newSeed());
      return switch (operation) {
        case UNION -> algebra.union(sources, aggregate);
        case INTERSECTION -> algebra.intersection(sources, aggregate);
        case DIFFERENCE ->
            algebra.difference(
                sources.get(0).set(), sources.stream().skip(1).map(Weighted::set).toList());
      };
    }
  }

  private AlgebraCommands() {}

  static void register(CommandTable table) {
    register(table, "ZUNION", Operation.UNION, WEIGHTED_KEYS, "in any of the sets");
    register(table, "ZINTER", Operation.INTERSECTION, WEIGHTED_KEYS, "in all of the sets");
    register(table, "ZDIFF", Operation.DIFFERENCE, KEYS, "in the first set and in no other");
    table
        .read(
            "ZINTERCARD",
            KEYS + " [LIMIT limit]",
            "Counts the members that are in all of the sets.",
            AlgebraCommands::countCommon)
        .with(METERED);
  }

  private static void register(
      CommandTable table, String name, Operation operation, String syntax, String where) {
    table
        .read(
            name,
            syntax + " [WITHSCORES]",
            "Lists the members that are " + where + ".",
            call -> list(call, parse(call, operation, false)))
        .with(METERED);
    table
        .write(
            name + "STORE",
            "destination " + syntax,
            "Stores the members that are " + where + ".",
            call -> SortedSetType.store(call, parse(call, operation, true).evaluate(call)))
        .with(METERED);
  }

  private static void list(Call call, Query query) {
    ScoredSet result = query.evaluate(new ScratchBudget(call));
    Slice.whole(result, false).write(call, Listing.usual(call.reply(), query.withScores()));
  }

  private static void countCommon(Call call) {
    List<ScoredSet> sets = readSets(call, 1);
    long limit = 0;
    for (int i = 2 + sets.size(); i < call.count(); i += 2) {
      if (!call.is(i, "LIMIT") || i + 1 == call.count()) {
        throw CommandException.syntax();
      }
      limit = call.integer(i + 1, 0, Long.MAX_VALUE, "ERR LIMIT can't be negative");
    }
    int most = limit == 0 || limit > Integer.MAX_VALUE ? Integer.MAX_VALUE : (int) limit;
    expectWork(call, Operation.INTERSECTION, sets);
    call.reply().integer(SetAlgebra.intersectionSize(sets, most));
  }

  private static Query parse(Call call, Operation operation, boolean stores) {
    int index = stores ? 2 : 1;
    List<ScoredSet> sets = readSets(call, index);
    double[] weights = new double[sets.size()];
    Arrays.fill(weights, 1);
    Aggregate aggregate = Aggregate.SUM;
    boolean withScores = false;
    boolean combines = operation != Operation.DIFFERENCE;
    for (int i = index + 1 + sets.size(); i < call.count(); i++) {
      if (combines && call.is(i, "WEIGHTS") && i + weights.length < call.count()) {
        for (int set = 0; set < weights.length; set++) {
          weights[set] = call.decimal(++i, "ERR weight value is not a float");
        }
      } else if (combines && call.is(i, "AGGREGATE")) {
        aggregate = aggregate(call, ++i);
      } else if (!stores && call.is(i, "WITHSCORES")) {
        withScores = true;
      } else {
        throw CommandException.syntax();
      }
    }
    expectWork(call, operation, sets);
    List<Weighted> sources =
        IntStream.range(0, weights.length)
            .mapToObj(i -> new Weighted(sets.get(i), weights[i]))
            .toList();
    return new Query(operation, sources, aggregate, withScores);
  }

  /** Reads the number of keys at {@code index}, and the sets at the keys after it. */
  private static List<ScoredSet> readSets(Call call, int index) {
    long count = call.integer(index);
    if (count < 1) {
      String name = call.text(0).toLowerCase(Locale.ROOT);
      throw new CommandException("ERR at least 1 input key is needed for '" + name + "' command");
    }
    if (count >= call.count() - index) {
      throw CommandException.syntax();
    }
    return IntStream.rangeClosed(index + 1, index + (int) count)
        .mapToObj(key -> SortedSetType.readOrEmpty(call, key))
        .toList();
  }

  private static void expectWork(Call call, Operation operation, List<ScoredSet> sets) {
    // Unless all are gone through, the members of one set are looked up in each of the others.
    ScoredSet walked =
        operation == Operation.DIFFERENCE
            ? sets.get(0)
            : Collections.min(sets, Comparator.comparingInt(ScoredSet::size));
    for (ScoredSet set : sets) {
      ScoredSet source = operation == Operation.UNION ? set : walked;
      MemberWork.expectAtRandom(call, source, source.size());
    }
  }

  private static Aggregate aggregate(Call call, int index) {
    for (Aggregate aggregate : Aggregate.values()) {
      if (call.is(index, aggregate.name())) {
        return aggregate;
      }
    }
    throw CommandException.syntax();
  }
}
