package io.sketchd.server.family.frequency;

import static io.sketchd.server.command.Command.Flag.ADDS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.family.common.Fields.writeRedisField;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.TimedType;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.frequency.HeavyHitter;
import io.sketchd.sketches.frequency.TopK;
import io.sketchd.sketches.frequency.WindowedTopK;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** {@code TOPK.*}: the most frequent items of a stream. */
public final class TopKCommands implements CommandFamily {
  public static final ValueType<TopK> TOP_K =
      ValueType.ofSketch("TopK-TYPE", "topk", TopK::readFrom);
  private static final TimedType<WindowedTopK> WINDOWED =
      new TimedType<>(TOP_K, "topk", "topk-window", WindowedTopK::readFrom);

  /** Redis takes any unsigned 32-bit number for k and the width. */
  private static final long MAX_DIMENSION = 0xffff_ffffL;

  private static final long MAX_INCREMENT = 100_000;

  private static final String NO_KEY = "TopK: key does not exist";
  private static final String BAD_DECAY = "TopK: invalid decay value. must be '<= 1' & '> 0'";
  private static final String BAD_INCREMENT =
      "TopK: increment must be an integer greater or equal to 0"
          + " ".repeat(28)
          + "and smaller or equal to 100,000";

  /**
   * Writes the reply about one item. It is given all that it needs, so that it captures nothing.
   */
  private interface Answer {
    void write(ReplyWriter reply, TopK sketch, byte[] data, int at, int length);
  }

  private interface WindowedAnswer {
    void write(ReplyWriter reply, WindowedTopK sketch, byte[] data, int at, int length, Span span);
  }

  @Override
  public String category() {
    return "topk";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(TOP_K, WINDOWED);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "TOPK.RESERVE",
            "key topk [width depth decay]" + WindowOptions.SYNTAX,
            "Creates a list of the most frequent items, by default with dimensions to suit it.",
            this::reserve)
        .with(FAST);
    table
        .write(
            "TOPK.ADD",
            "key item...",
            "Counts items, and returns for each the item that it expelled from the list, if any.",
            this::add)
        .with(ADDS);
    table
        .write(
            "TOPK.INCRBY",
            "key (item increment)...",
            "Counts items up to 100,000 times each, and returns what each expelled from the list.",
            this::incrementBy)
        .with(ADDS);
    table.read("TOPK.QUERY", "key item...", "Tells whether items are in the list.", this::query);
    table.read(
        "TOPK.COUNT", "key item...", "Estimates the counts of items, from below.", this::count);
    table.read(
        "TOPK.LIST", "key [WITHCOUNT]", "Returns the list, most frequent first.", this::list);
    table
        .read("TOPK.INFO", "key", "Returns a sketch's k, width, depth and decay.", this::info)
        .with(FAST);
  }

  private void reserve(Call call) {
    boolean timed = WindowOptions.areAmong(call, 3);
    int end = call.count();
    if (timed) {
      end = call.count() >= 6 && !WindowOptions.areAmong(call, 3, 6) ? 6 : 3;
    } else if (end != 3 && end != 6) {
      throw call.wrongArity();
    }
    if (call.exists(1)) {
      throw new CommandException("TopK: key already exists");
    }
    Window window = timed ? WindowOptions.window(WindowOptions.parse(call, end)) : null;
    // A number past the range of an int turns negative, which sizeFor answers with "too large".
    int k = (int) call.integer(2, 1, timed ? WindowedTopK.MAX_K : MAX_DIMENSION, "TopK: invalid k");
    if (end == 3) {
      call.reserve(TopK.sizeFor(k));
      if (window == null) {
        call.put(1, TOP_K, TopK.withSize(k));
      } else {
        putWindowed(call, WindowedTopK.withSize(k, window), TopK.sizeFor(k));
      }
    } else {
      reserveWithDimensions(call, k, window);
    }
    call.reply().ok();
  }

  private static void reserveWithDimensions(Call call, int k, @Nullable Window window) {
    int width = (int) call.integer(3, 1, MAX_DIMENSION, "TopK: invalid width");
    int depth = (int) call.integer(4, 1, TopK.MAX_DEPTH, "TopK: invalid depth");
    double decay = call.decimal(5, BAD_DECAY);
    if (decay <= 0 || decay > 1) {
      throw new CommandException(BAD_DECAY);
    }
    long plainSize = TopK.sizeFor(k, width, depth);
    call.reserve(plainSize);
    if (window == null) {
      call.put(1, TOP_K, TopK.withDimensions(k, width, depth, decay));
    } else {
      putWindowed(call, WindowedTopK.withDimensions(k, width, depth, decay, window), plainSize);
    }
  }

  /** The sketch is empty as yet, but is refused now if its first write could not fit. */
  private static void putWindowed(Call call, WindowedTopK sketch, long reserved) {
    call.reserve(sketch.maxGrowth(0, call.time().moment()) - reserved);
    call.put(1, WINDOWED, sketch);
  }

  private void add(Call call) {
    TopK sketch = call.updateIfType(1, TOP_K);
    if (sketch != null) {
      addEach(call, sketch, 1);
    } else {
      addEach(call, call.update(1, WINDOWED, NO_KEY), 1);
    }
  }

  private void incrementBy(Call call) {
    int items = Increments.countPairs(call);
    TopK sketch = call.updateIfType(1, TOP_K);
    WindowedTopK windowed = sketch == null ? call.update(1, WINDOWED, NO_KEY) : null;
    if (!incrementsAreValid(call)) {
      // Redis puts this error inside the array. As no item is counted, each gets it.
      call.unchanged();
      call.reply().array(items);
      for (int i = 0; i < items; i++) {
        call.replyError(BAD_INCREMENT);
      }
    } else if (sketch != null) {
      addEach(call, sketch, 2);
    } else if (windowed != null) {
      addEach(call, windowed, 2);
    }
  }

  private void query(Call call) {
    replyEach(
        call,
        (reply, sketch, data, at, length) -> reply.bool(sketch.isListed(data, at, length)),
        (reply, sketch, data, at, length, span) ->
            reply.bool(sketch.isListed(data, at, length, span)));
  }

  private void count(Call call) {
    replyEach(
        call,
        (reply, sketch, data, at, length) -> reply.integer(sketch.estimateCount(data, at, length)),
        (reply, sketch, data, at, length, span) ->
            reply.integer(sketch.estimateCount(data, at, length, span)));
  }

  private void list(Call call) {
    if (call.count() > 3) {
      throw call.wrongArity();
    }
    boolean withCounts = call.count() == 3;
    // Redis takes any abbreviation of the keyword.
    if (withCounts && !"WITHCOUNT".regionMatches(true, 0, call.text(2), 0, call.length(2))) {
      throw new CommandException("WITHCOUNT keyword expected");
    }
    TopK sketch = call.readIfType(1, TOP_K);
    List<HeavyHitter> hitters =
        sketch != null ? sketch.list() : call.read(1, WINDOWED, NO_KEY).list(call.time().span());
    ReplyWriter reply = call.reply();
    reply.array(withCounts ? 2L * hitters.size() : hitters.size());
    for (HeavyHitter hitter : hitters) {
      reply.bulk(hitter.item());
      if (withCounts) {
        reply.integer(hitter.count());
      }
    }
  }

  private void info(Call call) {
    TopK sketch = call.readIfType(1, TOP_K);
    if (sketch != null) {
      replyInfo(call.reply(), sketch.k(), sketch.width(), sketch.depth(), sketch.decay());
    } else {
      WindowedTopK windowed = call.read(1, WINDOWED, NO_KEY);
      replyInfo(call.reply(), windowed.k(), windowed.width(), windowed.depth(), windowed.decay());
    }
  }

  private static void replyInfo(ReplyWriter reply, int k, int width, int depth, double decay) {
    reply.map(4);
    writeRedisField(reply, "k", k);
    writeRedisField(reply, "width", width);
    writeRedisField(reply, "depth", depth);
    reply.simple("decay");
    reply.decimal(decay);
  }

  private static void replyEach(Call call, Answer plainAnswer, WindowedAnswer windowedAnswer) {
    TopK plain = call.readIfType(1, TOP_K);
    WindowedTopK windowed = plain == null ? call.read(1, WINDOWED, NO_KEY) : null;
    ReplyWriter reply = call.reply();
    reply.array(call.count() - 2);
    for (int item = 2; item < call.count(); item++) {
      int at = call.offset(item);
      if (plain != null) {
        plainAnswer.write(reply, plain, call.data(), at, call.length(item));
      } else if (windowed != null) {
        windowedAnswer.write(
            reply, windowed, call.data(), at, call.length(item), call.time().span());
      }
    }
  }

  /** Adds the items, which are {@code step} arguments apart: 2 if each has an increment. */
  private static void addEach(Call call, TopK sketch, int step) {
    call.reserve(sizeOfItems(call, step));
    ReplyWriter reply = call.reply();
    reply.array((call.count() - 2) / step);
    for (int item = 2; item < call.count(); item += step) {
      long amount = step == 1 ? 1 : increment(call, item);
      int offset = call.offset(item);
      if (!sketch.add(call.data(), offset, call.length(item), amount, reply, ReplyWriter::bulk)) {
        reply.nil();
      }
    }
  }

  private static void addEach(Call call, WindowedTopK sketch, int step) {
    Moment moment = call.time().moment();
    call.reserve(sketch.maxGrowth(sizeOfItems(call, step), moment));
    ReplyWriter reply = call.reply();
    reply.array((call.count() - 2) / step);
    for (int item = 2; item < call.count(); item += step) {
      long amount = step == 1 ? 1 : increment(call, item);
      if (!sketch.add(
          call.data(),
          call.offset(item),
          call.length(item),
          amount,
          moment,
          reply,
          ReplyWriter::bulk)) {
        reply.nil();
      }
    }
  }

  /** Returns the room that all the items would need to enter a list. */
  private static long sizeOfItems(Call call, int step) {
    long growth = 0;
    for (int item = 2; item < call.count(); item += step) {
      growth += TopK.sizeOfItem(call.length(item));
    }
    return growth;
  }

  private static boolean incrementsAreValid(Call call) {
    try {
      for (int item = 2; item < call.count(); item += 2) {
        increment(call, item);
      }
      return true;
    } catch (CommandException invalid) {
      return false;
    }
  }

  private static long increment(Call call, int item) {
    return call.integer(item + 1, 0, MAX_INCREMENT, BAD_INCREMENT);
  }
}
