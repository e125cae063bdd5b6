package io.sketchd.server.family.frequency;

import static io.sketchd.server.command.Command.Flag.FAST;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.frequency.HeavyHitter;
import io.sketchd.sketches.frequency.TopK;
import java.util.List;

/** {@code TOPK.*}: the most frequent items of a stream. */
public final class TopKCommands implements CommandFamily {
  public static final ValueType<TopK> TOP_K =
      ValueType.ofSketch("TopK-TYPE", "topk", TopK::readFrom);

  /** Redis takes any unsigned 32-bit number for k and the width. */
  private static final long MAX_DIMENSION = 0xffff_ffffL;

  private static final long MAX_INCREMENT = 100_000;

  private static final String NO_KEY = "TopK: key does not exist";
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
    return List.of(TOP_K);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "TOPK.RESERVE",
            "key topk [width depth decay]",
            "Creates a list of the most frequent items, by default with dimensions to suit it.",
            this::reserve)
        .with(FAST);
    table.write(
        "TOPK.ADD",
        "key item...",
        "Counts items, and returns for each the item that it expelled from the list, if any.",
        this::add);
    table.write(
        "TOPK.INCRBY",
        "key (item increment)...",
        "Counts items up to 100,000 times each, and returns what each expelled from the list.",
        this::incrementBy);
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
    if (call.count() != 3 && call.count() != 6) {
      throw call.wrongArity();
    }
    if (call.exists(1)) {
      throw new CommandException("TopK: key already exists");
    }
    // A number past the range of an int turns negative, which sizeFor answers with "too large".
    int k = (int) call.integer(2, 1, MAX_DIMENSION, "TopK: invalid k");
    if (call.count() == 3) {
      call.reserve(TopK.sizeFor(k));
      call.put(1, TOP_K, TopK.withSize(k));
    } else {
      int width = (int) call.integer(3, 1, MAX_DIMENSION, "TopK: invalid width");
      int depth = (int) call.integer(4, 1, TopK.MAX_DEPTH, "TopK: invalid depth");
      double decay = call.decimal(5, BAD_DECAY);
      if (decay <= 0 || decay > 1) {
        throw new CommandException(BAD_DECAY);
      }
      call.reserve(TopK.sizeFor(k, width, depth));
      call.put(1, TOP_K, TopK.withDimensions(k, width, depth, decay));
    }
    call.reply().ok();
  }

  private void add(Call call) {
    TopK sketch = call.update(1, TOP_K, NO_KEY);
    reserveForItems(call, 1);
    call.reply().array(call.count() - 2);
    for (int item = 2; item < call.count(); item++) {
      addAndReply(call, sketch, item, 1);
    }
  }

  private void incrementBy(Call call) {
    int items = Increments.countPairs(call);
    TopK sketch = call.update(1, TOP_K, NO_KEY);
    if (!incrementsAreValid(call)) {
      // Redis puts this error inside the array. As no item is counted, each gets it.
      call.unchanged();
      call.reply().array(items);
      for (int i = 0; i < items; i++) {
        call.reply().error(BAD_INCREMENT);
      }
      return;
    }
    reserveForItems(call, 2);
    call.reply().array(items);
    for (int item = 2; item < call.count(); item += 2) {
      addAndReply(call, sketch, item, increment(call, item));
    }
  }

  private void query(Call call) {
    TopK sketch = call.read(1, TOP_K, NO_KEY);
    call.reply().array(call.count() - 2);
    for (int item = 2; item < call.count(); item++) {
      call.reply().bool(sketch.isListed(call.data(), call.offset(item), call.length(item)));
    }
  }

  private void count(Call call) {
    TopK sketch = call.read(1, TOP_K, NO_KEY);
    call.reply().array(call.count() - 2);
    for (int item = 2; item < call.count(); item++) {
      call.reply().integer(sketch.estimateCount(call.data(), call.offset(item), call.length(item)));
    }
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
    List<HeavyHitter> hitters = call.read(1, TOP_K, NO_KEY).list();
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
    TopK sketch = call.read(1, TOP_K, NO_KEY);
    ReplyWriter reply = call.reply();
    reply.map(4);
    reply.simple("k");
    reply.integer(sketch.k());
    reply.simple("width");
    reply.integer(sketch.width());
    reply.simple("depth");
    reply.integer(sketch.depth());
    reply.simple("decay");
    reply.decimal(sketch.decay());
  }

  /** Makes room for all the items, which are {@code step} arguments apart, to enter the list. */
  private static void reserveForItems(Call call, int step) {
    long growth = 0;
    for (int item = 2; item < call.count(); item += step) {
      growth += TopK.maxGrowthFor(call.length(item));
    }
    call.reserve(growth);
  }

  private static void addAndReply(Call call, TopK sketch, int item, long amount) {
    ReplyWriter reply = call.reply();
    int offset = call.offset(item);
    if (!sketch.add(call.data(), offset, call.length(item), amount, reply, ReplyWriter::bulk)) {
      reply.nil();
    }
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
