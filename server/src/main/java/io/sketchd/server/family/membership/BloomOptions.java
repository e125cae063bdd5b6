package io.sketchd.server.family.membership;

import static io.sketchd.server.family.membership.FilterSettings.MAX_CAPACITY;
import static io.sketchd.sketches.membership.ScalableBloomFilter.MAX_EXPANSION;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import io.sketchd.sketches.membership.WindowedFilter;
import io.sketchd.sketches.window.Window;
import org.jspecify.annotations.Nullable;

/** How a new Bloom filter is to be made: the settings, overridden by a command's arguments. */
final class BloomOptions {
  /** BF.INSERT's arguments. */
  record Insert(BloomOptions options, boolean mayCreate, int firstItem) {}

  private long capacity;
  private double errorRate;
  private long expansion;
  private boolean scaling;
  private @Nullable Window window;

  BloomOptions(Call call) {
    capacity = call.setting(FilterSettings.BF_INITIAL_SIZE);
    errorRate = call.setting(FilterSettings.BF_ERROR_RATE).value();
    expansion = call.setting(FilterSettings.BF_EXPANSION);
    scaling = expansion != 0;
  }

  /** Reads BF.RESERVE's arguments. Without a window, as in Redis, unknown words are ignored. */
  static BloomOptions ofReserve(Call call) {
    BloomOptions options = new BloomOptions(call);
    if (WindowOptions.areAmong(call, 4)) {
      options.window =
          WindowOptions.window(WindowOptions.parse(call, 4, "EXPANSION n", "NONSCALING"));
    } else {
      Filters.requireCount(call, 4, 7);
    }
    options.errorRate = call.decimal(2, "ERR bad error rate");
    if (!FilterSettings.isErrorRate(options.errorRate)) {
      throw outOfRange("error rate", FilterSettings.ERROR_RATE_RANGE);
    }
    options.capacity = call.integer(3, "ERR bad capacity");
    if (options.capacity < 1 || options.capacity > MAX_CAPACITY) {
      throw outOfRange("capacity", FilterSettings.range(1, MAX_CAPACITY));
    }
    options.scaling &= call.find(4, "NONSCALING") < 0;
    int keyword = call.find(4, "EXPANSION");
    if (keyword >= 0) {
      options.readExpansion(call, keyword + 1);
    }
    return options;
  }

  /** Reads BF.INSERT's arguments. As in Redis, a keyword is told by its first letters alone. */
  static Insert ofInsert(Call call) {
    BloomOptions options = new BloomOptions(call);
    boolean mayCreate = true;
    int at = 2;
    for (; Filters.letter(call, Filters.required(call, at), 0) != 'I'; at++) {
      int initial = Filters.letter(call, at, 0);
      if (initial == 'C') {
        at = Filters.required(call, at + 1);
        options.capacity = call.integer(at, 1, MAX_CAPACITY, "Bad capacity");
      } else if (initial == 'E' && Filters.letter(call, at, 1) == 'R') {
        at = Filters.required(call, at + 1);
        options.errorRate = call.decimal(at, "Bad error rate");
        if (!FilterSettings.isErrorRate(options.errorRate)) {
          throw new CommandException("Bad error rate");
        }
      } else if (initial == 'E') {
        at = Filters.required(call, at + 1);
        options.expansion = call.integer(at, 0, MAX_EXPANSION, "Bad expansion");
      } else if (initial == 'N' && Filters.letter(call, at, 2) == 'C') {
        mayCreate = false;
      } else if (initial == 'N') {
        options.scaling = false;
      } else {
        throw new CommandException(Filters.UNKNOWN_ARGUMENT);
      }
    }
    return new Insert(options, mayCreate, Filters.required(call, at + 1));
  }

  /** Sets the key to a new filter, with a window if one was asked for. */
  void put(Call call) {
    if (window == null) {
      call.put(1, BloomCommands.BLOOM, create(call));
      return;
    }
    try {
      int growth = scaling ? (int) expansion : 0;
      call.put(
          1,
          WindowedFilters.TYPE,
          WindowedFilter.create(capacity, errorRate, growth, window, call));
    } catch (IllegalArgumentException errorRateTooSmall) {
      throw CommandException.refusal(errorRateTooSmall);
    }
  }

  ScalableBloomFilter create(Call call) {
    try {
      return ScalableBloomFilter.create(capacity, errorRate, (int) expansion, scaling, call);
    } catch (IllegalArgumentException errorRateTooSmallToHalve) {
      throw new CommandException("ERR could not create filter");
    }
  }

  private void readExpansion(Call call, int index) {
    if (index == call.count()) {
      throw new CommandException("ERR no expansion");
    }
    expansion = call.integer(index, "ERR bad expansion");
    if (expansion != 0 && !scaling) {
      throw new CommandException("Nonscaling filters cannot expand");
    }
    if (expansion < 0 || expansion > MAX_EXPANSION) {
      throw outOfRange("expansion", FilterSettings.range(0, MAX_EXPANSION));
    }
  }

  private static CommandException outOfRange(String name, String range) {
    return new CommandException("ERR " + name + " must be in the range " + range);
  }
}
