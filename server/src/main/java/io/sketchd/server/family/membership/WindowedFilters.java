package io.sketchd.server.family.membership;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.family.common.TimedType;
import io.sketchd.server.family.common.Work;
import io.sketchd.sketches.membership.AddResult;
import io.sketchd.sketches.membership.WindowedFilter;
import io.sketchd.sketches.window.Moment;
import org.jspecify.annotations.Nullable;

/** What the {@code BF.*} commands do when their key, argument 1, has a window. */
final class WindowedFilters {
  static final TimedType<WindowedFilter> TYPE =
      new TimedType<>(BloomCommands.BLOOM, "bloom", "bloom-window", WindowedFilter::readFrom);

  private WindowedFilters() {}

  static void add(Call call, WindowedFilter filter) {
    AddResult result = add(call, filter, 2, reserve(call, filter, 1));
    if (result == AddResult.FULL) {
      // Not thrown: the filter's clock may have moved, and the log has to know.
      call.replyError(Filters.fullError(filter.expansion() != 0));
    } else {
      call.reply().bool(result == AddResult.ADDED);
    }
  }

  static void addEach(Call call, WindowedFilter filter, int firstItem) {
    AddResult[] results = new AddResult[call.count() - firstItem];
    Moment moment = reserve(call, filter, results.length);
    boolean scaling = filter.expansion() != 0;
    for (int i = 0; i < results.length; i++) {
      results[i] = add(call, filter, firstItem + i, moment);
      if (results[i] == AddResult.FULL && !scaling) {
        break;
      }
    }
    Filters.replyAddedEach(call, results, scaling);
  }

  /** Tells whether the key, if it is a windowed filter, may hold an argument. */
  static boolean mightContain(Call call, @Nullable WindowedFilter filter, int item) {
    return filter != null
        && filter.mightContain(
            call.data(), call.offset(item), call.length(item), call.time().span());
  }

  static void replyExistsEach(Call call, @Nullable WindowedFilter filter) {
    if (filter != null) {
      call.expectWork(filter.workToFind(call.count() - 2));
    }
    call.reply().array(call.count() - 2L);
    for (int item = 2; item < call.count(); item++) {
      call.reply().bool(mightContain(call, filter, item));
    }
  }

  static CommandException refusal(String command) {
    return new CommandException("ERR " + command + " cannot be used on a filter with a window");
  }

  private static Moment reserve(Call call, WindowedFilter filter, int items) {
    Moment moment = call.time().moment();
    Work.expect(call, filter.workToAdd(items, moment));
    call.reserveIfAny(filter.maxGrowth(items, moment));
    return moment;
  }

  private static AddResult add(Call call, WindowedFilter filter, int item, Moment moment) {
    return filter.add(call.data(), call.offset(item), call.length(item), moment);
  }
}
