package io.sketchd.server.family.frequency;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.sketches.frequency.CountSketch.MAX_COUNT;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.family.common.Work;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.frequency.CountSketch;
import java.util.List;

/** {@code CS.*}: count sketches. */
public final class CountSketchCommands implements CommandFamily {
  private static final ValueType<CountSketch> COUNT_SKETCH =
      ValueType.ofSketch("cs", "cs", CountSketch::readFrom);

  @Override
  public String category() {
    return "cs";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(COUNT_SKETCH);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "CS.CREATE",
            "key width depth [SEED seed]",
            "Creates a count sketch with depth rows of width counters.",
            this::create)
        .with(FAST);
    table
        .write(
            "CS.INCRBY",
            "key (item increment)...",
            "Adds positive or negative amounts to items, and returns their new estimates.",
            this::incrementBy)
        .with(METERED);
    table
        .read(
            "CS.QUERY", "key item...", "Estimates the counts of items, without bias.", this::query)
        .with(METERED);
    SketchHandlers.merge(
        table,
        "CS",
        COUNT_SKETCH,
        "Adds the counts of sketches with the same width, depth and seed.",
        (target, source, budget) -> target.merge(source));
    SketchHandlers.info(
        table,
        "CS",
        COUNT_SKETCH,
        sketch ->
            new Fields()
                .add("width", sketch.width())
                .add("depth", sketch.depth())
                .add("count", sketch.totalCount()));
  }

  private void create(Call call) {
    int width = (int) Parameters.integer(call, 2, "width", 1, Integer.MAX_VALUE);
    int depth = (int) Parameters.integer(call, 3, "depth", 1, CountSketch.MAX_DEPTH);
    long seed = Options.parse(call, 4, "SEED n").seed(CountSketch.DEFAULT_SEED);
    SketchHandlers.create(
        call,
        COUNT_SKETCH,
        CountSketch.sizeFor(width, depth, seed),
        () -> CountSketch.withDimensions(width, depth, seed));
  }

  private void incrementBy(Call call) {
    int pairs = Increments.countPairs(call);
    CountSketch sketch = call.update(1, COUNT_SKETCH, SketchHandlers.NO_KEY);
    for (int item = 2; item < call.count(); item += 2) {
      increment(call, item);
    }
    Work.expectRows(call, sketch.depth());
    ReplyWriter reply = call.reply();
    reply.array(pairs);
    for (int item = 2; item < call.count(); item += 2) {
      reply.integer(
          sketch.add(call.data(), call.offset(item), call.length(item), increment(call, item)));
    }
  }

  private void query(Call call) {
    CountSketch sketch = call.read(1, COUNT_SKETCH);
    Work.expectRows(call, sketch == null ? 0 : sketch.depth());
    ReplyWriter reply = call.reply();
    reply.array(call.count() - 2);
    for (int item = 2; item < call.count(); item++) {
      reply.integer(
          sketch == null
              ? 0
              : sketch.estimateCount(call.data(), call.offset(item), call.length(item)));
    }
  }

  private static long increment(Call call, int item) {
    return Parameters.integer(call, item + 1, "increment", -MAX_COUNT, MAX_COUNT);
  }
}
