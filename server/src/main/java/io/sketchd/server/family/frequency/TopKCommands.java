package io.sketchd.server.family.frequency;

import static io.sketchd.server.command.Command.Flag.ADDS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.common.Fields.writeRedisField;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.server.family.common.WindowedFamily;
import io.sketchd.server.family.common.Work;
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

  /** Redis takes any unsigned 32-bit number for k and the width. */
  private static final long MAX_DIMENSION = 0xffff_ffffL;

  private static final long MAX_INCREMENT = 100_000;

  private static final WindowedFamily<TopK, WindowedTopK> FAMILY =
      new WindowedFamily<>(TOP_K, WindowedTopK::readFrom, "TopK: key does not exist");

  /** Copying and sorting a listed item. */
  private static final long LIST_NANOS_AN_ITEM = 300;

  /** A bucket that another item holds takes as long to wear down as so many take to look up. */
  private static final int ROWS_AN_INCREMENT = 4;

  private static final String BAD_DECAY = "TopK: invalid decay value. must be '<= 1' & '> 0'";
  private static final String BAD_INCREMENT =
      "TopK: increment must be an integer greater or equal to 0"
          + " ".repeat(28)
          + "and smaller or equal to 100,000";

  @Override
  public String category() {
    return "topk";
  }

  @Override
  public List<ValueType<?>> types() {
    return FAMILY.types();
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
    table
        .read("TOPK.QUERY", "key item...", "Tells whether items are in the list.", this::query)
        .with(METERED);
    table
        .read(
            "TOPK.COUNT", "key item...", "Estimates the counts of items, from below.", this::count)
        .with(METERED);
    table
        .read("TOPK.LIST", "key [WITHCOUNT]", "Returns the list, most frequent first.", this::list)
        .with(METERED);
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
    call.put(1, FAMILY.windowed(), sketch);
  }

  private void add(Call call) {
    FAMILY.add(
        call,
        call.count() - 2,
        (add, sketch) -> addEach(add, sketch, 1),
        (add, sketch, moment) -> addEach(add, sketch, 1, moment));
  }

  private void incrementBy(Call call) {
    int items = Increments.countPairs(call);
    if (incrementsAreValid(call)) {
      FAMILY.add(
          call,
          items,
          (add, sketch) -> addEach(add, sketch, 2),
          (add, sketch, moment) -> addEach(add, sketch, 2, moment));
      return;
    }
    if (!FAMILY.exists(call)) {
      throw FAMILY.missing();
    }
    // Redis puts this error inside the array. As no item is counted, each gets it.
    call.unchanged();
    call.reply().array(items);
    for (int i = 0; i < items; i++) {
      call.replyError(BAD_INCREMENT);
    }
  }

  private void query(Call call) {
    FAMILY.read(call, TopKCommands::query, TopKCommands::query);
  }

  private static void query(Call call, TopK sketch) {
    ReplyWriter reply = replyToEach(call);
    for (int item = 2; item < call.count(); item++) {
      reply.bool(sketch.isListed(call.data(), call.offset(item), call.length(item)));
    }
  }

  private static void query(Call call, WindowedTopK sketch, Span span) {
    ReplyWriter reply = replyToEach(call);
    for (int item = 2; item < call.count(); item++) {
      reply.bool(sketch.isListed(call.data(), call.offset(item), call.length(item), span));
    }
  }

  private void count(Call call) {
    FAMILY.read(call, TopKCommands::count, TopKCommands::count);
  }

  private static void count(Call call, TopK sketch) {
    Work.expectRows(call, sketch.depth());
    ReplyWriter reply = replyToEach(call);
    for (int item = 2; item < call.count(); item++) {
      reply.integer(sketch.estimateCount(call.data(), call.offset(item), call.length(item)));
    }
  }

  private static void count(Call call, WindowedTopK sketch, Span span) {
    Work.expectRows(call, sketch.depth());
    Work.expect(call, sketch.workToCount(call.count() - 2, span));
    ReplyWriter reply = replyToEach(call);
    for (int item = 2; item < call.count(); item++) {
      reply.integer(sketch.estimateCount(call.data(), call.offset(item), call.length(item), span));
    }
  }

  private void list(Call call) {
    if (call.count() > 3) {
      throw call.wrongArity();
    }
    // Redis takes any abbreviation of the keyword.
    if (call.count() == 3 && !"WITHCOUNT".regionMatches(true, 0, call.text(2), 0, call.length(2))) {
      throw new CommandException("WITHCOUNT keyword expected");
    }
    FAMILY.read(call, TopKCommands::list, TopKCommands::list);
  }

  private static void list(Call call, TopK sketch) {
    long itemBytes =
        sketch.sizeInBytes() - TopK.sizeFor(sketch.k(), sketch.width(), sketch.depth());
    long listed = Math.min(sketch.k(), itemBytes / TopK.sizeOfItem(0));
    Work.expect(call, sketch.k() + LIST_NANOS_AN_ITEM * listed + itemBytes);
    replyList(call, sketch.list());
  }

  private static void list(Call call, WindowedTopK sketch, Span span) {
    Work.expect(call, LIST_NANOS_AN_ITEM * sketch.k());
    List<HeavyHitter> hitters = sketch.list(span);
    Work.expect(call, hitters.stream().mapToLong(hitter -> hitter.item().length).sum());
    replyList(call, hitters);
  }

  private static void replyList(Call call, List<HeavyHitter> hitters) {
    boolean withCounts = call.count() == 3;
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
    FAMILY.describe(
        call,
        (info, top) -> replyInfo(info.reply(), top.k(), top.width(), top.depth(), top.decay()),
        (info, top) -> replyInfo(info.reply(), top.k(), top.width(), top.depth(), top.decay()));
  }

  private static void replyInfo(ReplyWriter reply, int k, int width, int depth, double decay) {
    reply.map(4);
    writeRedisField(reply, "k", k);
    writeRedisField(reply, "width", width);
    writeRedisField(reply, "depth", depth);
    reply.simple("decay");
    reply.decimal(decay);
  }

  /** Begins a reply with an element for each item. */
  private static ReplyWriter replyToEach(Call call) {
    call.reply().array(call.count() - 2);
    return call.reply();
  }

  /** Adds the items, which are {@code step} arguments apart: 2 if each has an increment. */
  private static void addEach(Call call, TopK sketch, int step) {
    Work.expectRows(call, sketch.depth() * (step == 1 ? 1 : ROWS_AN_INCREMENT));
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

  private static void addEach(Call call, WindowedTopK sketch, int step, Moment moment) {
    Work.expectRows(call, sketch.depth() * (step == 1 ? 1 : ROWS_AN_INCREMENT));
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
