package io.sketchd.server.family.rdbvalue;

import static io.sketchd.server.rdb.RdbException.check;
import static java.util.Objects.requireNonNull;

import io.sketchd.server.family.sortedset.SortedSetType;
import io.sketchd.server.family.string.Strings;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.rdb.PeakBudget;
import io.sketchd.server.rdb.RdbInput;
import io.sketchd.server.rdb.RdbType;
import io.sketchd.server.rdb.SortedSetReader;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.ordered.ScoredSet;
import java.io.IOException;
import java.util.Map;

/**
 * The types of Redis that sketchd holds. RESTORE is logged with its payload, so the value that a
 * payload gives must never change, and depends on no clock, setting or random number.
 */
public final class RedisValues {
  /** A value to be read, and the length of its key. */
  private record Source(RdbType type, RdbInput in, int keyLength, MemoryBudget budget) {}

  private interface Reader {
    Value<?> read(Source source) throws IOException;
  }

  private interface ModuleReader {
    Value<?> read(RdbInput in, MemoryBudget budget) throws IOException;
  }

  private record Row(int version, Reader reader) {}

  private static final Map<String, Row> BY_NAME =
      Map.of(
          "string", new Row(0, RedisValues::string),
          "zset", new Row(0, RedisValues::sortedSet),
          "MBbloom--", module(4, RedisFilters::bloom),
          "MBbloomCF", module(4, RedisFilters::cuckoo),
          "CMSk-TYPE", module(0, RedisFrequencies::countMin),
          "TopK-TYPE", module(0, RedisFrequencies::topK),
          "TDIS-TYPE", module(0, RedisDigests::read));

  private RedisValues() {}

  public static boolean supports(RdbType type) {
    Row row = BY_NAME.get(type.name());
    return row != null && row.version == type.version();
  }

  /** Reads a value of a type that this {@link #supports}, asking the budget before it allocates. */
  public static Value<?> read(RdbType type, RdbInput in, int keyLength, MemoryBudget budget)
      throws IOException {
    return requireNonNull(BY_NAME.get(type.name()))
        .reader
        .read(new Source(type, in, keyLength, budget));
  }

  private static Row module(int version, ModuleReader reader) {
    return new Row(version, source -> reader.read(source.in, source.budget));
  }

  private static Value<?> string(Source source) throws IOException {
    MemoryBudget budget = new PeakBudget(source.budget);
    Value<?> value = Strings.valueOf(source.in.string().toArray(budget), source.keyLength);
    budget.reserve(value.sizeInBytes());
    return value;
  }

  private static Value<?> sortedSet(Source source) throws IOException {
    ScoredSet set = ScoredSet.withSeed(SortedSetType.newSeed());
    MemoryBudget wholeSet = new PeakBudget(source.budget);
    SortedSetReader.read(
        source.type.layout(),
        source.in,
        source.budget,
        (member, score) -> {
          check(!Double.isNaN(score), "a score is not a number");
          check(set.size() < ScoredSet.MAX_SIZE, "the sorted set has too many members");
          wholeSet.reserve(set.sizeInBytes() + set.estimateGrowth(1, member.length));
          check(Double.isNaN(set.put(member, score)), "a member appears twice");
        });
    check(set.size() > 0, "the sorted set has no members");
    return new Value<>(SortedSetType.SORTED_SET, set);
  }
}
