package io.sketchd.server.family.frequency;

import static io.sketchd.server.command.Command.Flag.ADDS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.common.Fields.writeRedisField;
import static io.sketchd.server.family.frequency.CountMinTypes.DECAYING;
import static io.sketchd.server.family.frequency.CountMinTypes.PLAIN;
import static io.sketchd.server.family.frequency.CountMinTypes.WINDOWED;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.server.family.common.Work;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.TimedCountMin;
import io.sketchd.sketches.frequency.Verdict;
import io.sketchd.sketches.frequency.WindowedCountMin;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import java.util.List;

/** {@code CMS.*}: count-min sketches. */
public final class CountMinCommands implements CommandFamily {
  private static final String BAD_INCREMENT = "CMS: Cannot parse number";
  private static final long WAIT_NANOS_A_COUNTER = 10;

  /** Encoded once, since a hot item that has stuck gets it on every add. */
  private static final byte[] STUCK_REPLY = "-CMS: INCRBY overflow\r\n".getBytes(US_ASCII);

  @Override
  public String category() {
    return CountMinTypes.FAMILY;
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(PLAIN, WINDOWED, DECAYING);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "CMS.INITBYDIM",
            "key width depth" + CountMinCreation.OPTIONS_SYNTAX,
            "Creates a count-min sketch with depth rows of width counters.",
            CountMinCreation::byDimensions)
        .with(FAST);
    table
        .write(
            "CMS.INITBYPROB",
            "key error probability" + CountMinCreation.OPTIONS_SYNTAX,
            "Creates a count-min sketch that overestimates by more than error times the total count"
                + " with at most that probability.",
            CountMinCreation::byProbability)
        .with(FAST);
    table
        .write(
            "CMS.INCRBY",
            "key (item increment)...",
            "Counts items, and returns their new estimates.",
            this::incrementBy)
        .with(ADDS);
    table
        .read(
            "CMS.QUERY",
            "key item...",
            "Estimates the counts of items, never too low.",
            this::query)
        .with(METERED);
    table.write(
        "CMS.MERGE",
        "destination numkeys source... [WEIGHTS weight...]",
        "Replaces an existing sketch's counts by the weighted sum of the sources'.",
        CountMinMerge::merge);
    table
        .read("CMS.INFO", "key", "Returns a sketch's width, depth and total count.", this::info)
        .with(FAST);
    table
        .write(
            "CMS.THROTTLE",
            "key item limit [COST cost]",
            "Counts an item in a windowed sketch unless that would pass a limit, and returns whether it"
                + " did, what remains, and the milliseconds to wait.",
            this::throttle)
        .with(METERED);
  }

  private void incrementBy(Call call) {
    int pairs = Increments.countPairs(call);
    CountMinSketch sketch = call.updateIfType(1, PLAIN);
    if (sketch == null) {
      incrementTimed(call, CountMinTypes.updateTimed(call), pairs);
      return;
    }
    checkIncrements(call);
    Work.expectRows(call, sketch.depth());
    ReplyWriter reply = call.reply();
    reply.array(pairs);
    for (int item = 2; item < call.count(); item += 2) {
      long increment = call.integer(item + 1, BAD_INCREMENT);
      long estimate = sketch.add(call.data(), call.offset(item), call.length(item), increment);
      replyEstimate(reply, estimate, CountMinSketch.MAX_COUNT);
    }
  }

  private static void incrementTimed(Call call, TimedCountMin sketch, int pairs) {
    checkIncrements(call);
    Moment moment = call.time().moment();
    prepareToAdd(call, sketch, pairs, moment);
    long limit = sketch instanceof WindowedCountMin ? CountMinSketch.MAX_COUNT : Long.MAX_VALUE;
    ReplyWriter reply = call.reply();
    reply.array(pairs);
    for (int item = 2; item < call.count(); item += 2) {
      long increment = call.integer(item + 1, BAD_INCREMENT);
      replyEstimate(
          reply,
          sketch.add(call.data(), call.offset(item), call.length(item), increment, moment),
          limit);
    }
  }

  private static void prepareToAdd(Call call, TimedCountMin sketch, int items, Moment moment) {
    Work.expectRows(call, sketch.depth());
    Work.expect(call, CountMinTypes.workOf(sketch).workToAdd(items, moment));
    call.reserveIfAny(sketch.maxGrowth(moment));
  }

  private void query(Call call) {
    CountMinSketch sketch = call.readIfType(1, PLAIN);
    if (sketch == null) {
      queryTimed(call, CountMinTypes.readTimed(call));
      return;
    }
    Work.expectRows(call, sketch.depth());
    ReplyWriter reply = call.reply();
    reply.array(call.count() - 2);
    for (int item = 2; item < call.count(); item++) {
      reply.integer(sketch.estimateCount(call.data(), call.offset(item), call.length(item)));
    }
  }

  private static void queryTimed(Call call, TimedCountMin sketch) {
    Span span = call.time().span();
    Work.expectRows(call, sketch.depth());
    Work.expect(call, CountMinTypes.workOf(sketch).workToCount(call.count() - 2, span));
    ReplyWriter reply = call.reply();
    reply.array(call.count() - 2);
    for (int item = 2; item < call.count(); item++) {
      reply.integer(sketch.estimateCount(call.data(), call.offset(item), call.length(item), span));
    }
  }

  private void info(Call call) {
    CountMinSketch plain = call.readIfType(1, PLAIN);
    if (plain != null) {
      replyInfo(call.reply(), plain.width(), plain.depth(), plain.totalCount());
    } else {
      TimedCountMin timed = CountMinTypes.readTimed(call);
      replyInfo(call.reply(), timed.width(), timed.depth(), timed.totalCount(call.time().span()));
    }
  }

  private void throttle(Call call) {
    long limit = Parameters.integer(call, 3, "limit", 0, CountMinSketch.MAX_COUNT);
    long cost =
        call.count() == 4
            ? 1
            : Options.parse(call, 4, "COST n").integer("COST", 1, 1, Long.MAX_VALUE);
    WindowedCountMin sketch = call.updateIfType(1, WINDOWED);
    if (sketch == null) {
      if (!call.exists(1)) {
        throw CommandException.noSuchKey();
      }
      if (call.readIfType(1, PLAIN) == null) {
        CountMinTypes.readTimed(call);
      }
      throw new CommandException("ERR CMS.THROTTLE needs a sketch with a window");
    }
    // A refusal looks in every slice, for when the wait will end.
    Work.expect(
        call, WAIT_NANOS_A_COUNTER * sketch.depth() * sketch.ring().mostWithin(call.time().span()));
    prepareToAdd(call, sketch, 1, call.time().moment());
    Verdict verdict =
        sketch.throttle(
            call.data(), call.offset(2), call.length(2), limit, cost, call.time().now());
    if (!verdict.allowed()) {
      call.unchanged();
    }
    ReplyWriter reply = call.reply();
    reply.array(3);
    reply.bool(verdict.allowed());
    reply.integer(verdict.remaining());
    reply.integer(verdict.retryAfterMillis());
  }

  private static void checkIncrements(Call call) {
    for (int item = 2; item < call.count(); item += 2) {
      if (call.integer(item + 1, BAD_INCREMENT) < 0) {
        throw new CommandException("CMS: Number cannot be negative");
      }
    }
  }

  private static void replyEstimate(ReplyWriter reply, long estimate, long stuckAt) {
    if (estimate == stuckAt) {
      reply.raw(STUCK_REPLY, 0, STUCK_REPLY.length);
    } else {
      reply.integer(estimate);
    }
  }

  private static void replyInfo(ReplyWriter reply, int width, int depth, long count) {
    reply.map(3);
    writeRedisField(reply, "width", width);
    writeRedisField(reply, "depth", depth);
    writeRedisField(reply, "count", count);
  }
}
