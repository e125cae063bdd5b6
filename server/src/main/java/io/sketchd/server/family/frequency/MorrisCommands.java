package io.sketchd.server.family.frequency;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.frequency.MorrisCounters;
import java.util.List;

/** {@code MORRIS.*}: arrays of approximate counters. */
public final class MorrisCommands implements CommandFamily {
  private static final ValueType<MorrisCounters> MORRIS =
      ValueType.ofSketch("morris", "morris", MorrisCounters::readFrom);

  @Override
  public String category() {
    return "morris";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(MORRIS);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "MORRIS.CREATE",
            "key slots [BITS bits] [SEED seed]",
            "Creates an array of approximate counters, of 8 or by default 16 bits each.",
            this::create)
        .with(FAST);
    table
        .write(
            "MORRIS.INCRBY",
            "key (index increment)...",
            "Adds to counters, and returns their new estimates.",
            this::incrementBy)
        .with(METERED);
    table
        .read("MORRIS.GET", "key index...", "Returns the estimates of counters.", this::get)
        .with(METERED);
    SketchHandlers.info(
        table,
        "MORRIS",
        MORRIS,
        counters ->
            new Fields()
                .add("slots", counters.slots())
                .add("bits", counters.bits())
                .add("count", counters.totalCount()));
  }

  private void create(Call call) {
    long slots = Parameters.integer(call, 2, "slots", 1, MorrisCounters.MAX_SLOTS);
    Options options = Options.parse(call, 3, "BITS 8|16", "SEED n");
    int bits = options.either("BITS", 16, 8);
    long seed = options.seed(call.randomSeed());
    SketchHandlers.create(
        call,
        MORRIS,
        MorrisCounters.sizeFor(slots, bits),
        () -> MorrisCounters.withSlots(slots, bits, seed));
  }

  private void incrementBy(Call call) {
    int pairs = Increments.countPairs(call);
    MorrisCounters counters = call.update(1, MORRIS, SketchHandlers.NO_KEY);
    for (int at = 2; at < call.count(); at += 2) {
      index(call, at, counters.slots());
      increment(call, at + 1);
    }
    ReplyWriter reply = call.reply();
    reply.array(pairs);
    for (int at = 2; at < call.count(); at += 2) {
      reply.integer(counters.add(index(call, at, counters.slots()), increment(call, at + 1)));
    }
  }

  private void get(Call call) {
    MorrisCounters counters = call.read(1, MORRIS);
    long slots = counters == null ? MorrisCounters.MAX_SLOTS : counters.slots();
    for (int at = 2; at < call.count(); at++) {
      index(call, at, slots);
    }
    ReplyWriter reply = call.reply();
    reply.array(call.count() - 2);
    for (int at = 2; at < call.count(); at++) {
      reply.integer(counters == null ? 0 : counters.estimateCount(index(call, at, slots)));
    }
  }

  private static long index(Call call, int at, long slots) {
    return Parameters.integer(call, at, "index", 0, slots - 1);
  }

  private static long increment(Call call, int at) {
    return Parameters.integer(call, at, "increment", 0, Long.MAX_VALUE);
  }
}
