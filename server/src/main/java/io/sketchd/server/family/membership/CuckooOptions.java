package io.sketchd.server.family.membership;

import static io.sketchd.server.family.membership.FilterSettings.MAX_CAPACITY;
import static io.sketchd.server.family.membership.FilterSettings.MIN_BUCKETS;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.sketches.membership.CuckooFilter;

/** How a new cuckoo filter is to be made: the settings, overridden by a command's arguments. */
final class CuckooOptions {
  /** The arguments of CF.INSERT and CF.INSERTNX. */
  record Insert(CuckooOptions options, boolean mayCreate, int firstItem) {}

  private long capacity;
  private int bucketSize;
  private int maxKicks;
  private int expansion;

  CuckooOptions(Call call) {
    bucketSize = call.setting(FilterSettings.CF_BUCKET_SIZE);
    // Only CONFIG SET checks these two settings against each other; flags may disagree.
    capacity = Math.max(call.setting(FilterSettings.CF_INITIAL_SIZE), MIN_BUCKETS * bucketSize);
    maxKicks = call.setting(FilterSettings.CF_MAX_KICKS);
    expansion = call.setting(FilterSettings.CF_EXPANSION);
  }

  /** Reads CF.RESERVE's arguments. As in Redis, unknown words are ignored, but for a window's. */
  static CuckooOptions ofReserve(Call call) {
    if (WindowOptions.areAmong(call, 3)) {
      throw new CommandException("ERR a cuckoo filter cannot have a window; BF.RESERVE takes one");
    }
    if (call.count() % 2 == 0) {
      throw call.wrongArity();
    }
    CuckooOptions options = new CuckooOptions(call);
    options.capacity = call.integer(2, "Bad capacity");
    options.maxKicks = option(call, "MAXITERATIONS", options.maxKicks, 1, CuckooFilter.MAX_KICKS);
    int maxBucketSize = FilterSettings.maxBucketSize(call.setting(FilterSettings.CF_INITIAL_SIZE));
    options.bucketSize = option(call, "BUCKETSIZE", options.bucketSize, 1, maxBucketSize);
    options.expansion = option(call, "EXPANSION", options.expansion, 0, CuckooFilter.MAX_EXPANSION);
    options.checkCapacity("2 * BUCKETSIZE");
    return options;
  }

  /** Reads CF.INSERT's arguments. As in Redis, a keyword is told by its first letter alone. */
  static Insert ofInsert(Call call) {
    CuckooOptions options = new CuckooOptions(call);
    boolean mayCreate = true;
    for (int at = 2; ; at++) {
      switch (Filters.letter(call, Filters.required(call, at), 0)) {
        case 'C' -> {
          at = Filters.required(call, at + 1);
          options.capacity = call.integer(at, "Bad capacity");
          options.checkCapacity("cf-bucket-size * 2");
        }
        case 'N' -> mayCreate = false;
        case 'I' -> {
          return new Insert(options, mayCreate, Filters.required(call, at + 1));
        }
        default -> throw new CommandException(Filters.UNKNOWN_ARGUMENT);
      }
    }
  }

  CuckooFilter create(Call call) {
    return CuckooFilter.create(capacity, bucketSize, maxKicks, expansion, call);
  }

  private void checkCapacity(String least) {
    if (capacity < (long) MIN_BUCKETS * bucketSize || capacity > MAX_CAPACITY) {
      throw new CommandException(
          "Capacity must be in the range [" + least + ", " + MAX_CAPACITY + "]");
    }
  }

  private static int option(Call call, String keyword, int absent, int min, int max) {
    int at = call.find(3, keyword);
    if (at < 0) {
      return absent;
    }
    String unreadable = "Couldn't parse " + keyword;
    if (at + 1 == call.count()) {
      throw new CommandException(unreadable);
    }
    long value = call.integer(at + 1, unreadable);
    if (value < min || value > max) {
      throw new CommandException(
          keyword + ": value must be in the range " + FilterSettings.range(min, max));
    }
    return (int) value;
  }
}
