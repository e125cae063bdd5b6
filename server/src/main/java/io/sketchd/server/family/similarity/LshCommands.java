package io.sketchd.server.family.similarity;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.common.SketchHandlers.NO_KEY;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.similarity.LshIndex;
import io.sketchd.sketches.similarity.LshInput;
import io.sketchd.sketches.similarity.Neighbor;
import java.util.List;

/** {@code LSH.*}: indexes that find similar sets, texts and vectors. */
public final class LshCommands implements CommandFamily {
  private static final ValueType<LshIndex> INDEX =
      ValueType.ofSketch("lsh", "lsh", LshIndex::readFrom);

  private static final int DEFAULT_COUNT = 10;

  /** A large scheme is a projection, of which every four bytes are a random number. */
  private static final long CREATION_NANOS_A_BYTE = 5;

  private static final long REMOVAL_NANOS_A_TABLE = 150;

  @Override
  public String category() {
    return "lsh";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(INDEX);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "LSH.CREATE",
            "key (" + Schemes.SYNTAX + ") [SEED seed]",
            "Creates an index of sets or texts, of near-duplicates, or of vectors.",
            LshCommands::create)
        .with(METERED);
    table
        .write(
            "LSH.ADD",
            "key id (" + LshArguments.SYNTAX + ")",
            "Adds or replaces an entry, and tells whether its id was new.",
            LshCommands::add)
        .with(METERED);
    table
        .read(
            "LSH.QUERY",
            "key [COUNT count] (ID id | " + LshArguments.SYNTAX + ")",
            "Returns the entries most like an input or another entry, with their similarities.",
            LshCommands::query)
        .with(METERED);
    table
        .read(
            "LSH.COMPARE",
            "key id other-id",
            "Returns the similarity of two entries.",
            LshCommands::compare)
        .with(FAST);
    table
        .write(
            "LSH.DEL",
            "key id...",
            "Removes entries, and returns how many there were.",
            LshCommands::delete)
        .with(FREES, METERED);
    SketchHandlers.info(table, "LSH", INDEX, LshCommands::describe);
  }

  private static void create(Call call) {
    Schemes.Plan plan = Schemes.parse(call, 2);
    call.expectWork(CREATION_NANOS_A_BYTE * plan.bytes());
    SketchHandlers.create(
        call, INDEX, LshIndex.EMPTY_SIZE + plan.bytes(), () -> LshIndex.of(plan.scheme().get()));
  }

  private static void add(Call call) {
    LshIndex index = call.update(1, INDEX, NO_KEY);
    LshInput input = LshArguments.parse(call, 3, index.scheme(), "");
    try {
      call.reply().bool(index.add(call.bytes(2), input, call));
    } catch (IllegalArgumentException | IllegalStateException refused) {
      throw CommandException.refusal(refused);
    }
  }

  private static void query(Call call) {
    boolean counted = call.is(2, "COUNT");
    long count = counted ? Parameters.integer(call, 3, "COUNT", 1, Long.MAX_VALUE) : DEFAULT_COUNT;
    List<Neighbor> neighbors =
        neighbors(call, counted ? 4 : 2, (int) Math.min(count, LshIndex.MAX_SIZE));
    ReplyWriter reply = call.reply();
    reply.array(neighbors.size());
    for (Neighbor neighbor : neighbors) {
      reply.array(2);
      reply.bulk(neighbor.id());
      reply.decimal(neighbor.similarity());
    }
  }

  private static List<Neighbor> neighbors(Call call, int at, int count) {
    LshIndex index = call.read(1, INDEX, NO_KEY);
    if (call.is(at, "ID")) {
      byte[] id = knownId(call, LshArguments.onlyValue(call, at, "ID"), index);
      return index.meteredNeighborsOf(id, count, call::expectWork);
    }
    try {
      LshInput input = LshArguments.parse(call, at, index.scheme(), "ID, ");
      return index.meteredQuery(input, count, call::expectWork);
    } catch (IllegalArgumentException refused) {
      throw CommandException.refusal(refused);
    }
  }

  private static void compare(Call call) {
    LshIndex index = call.read(1, INDEX, NO_KEY);
    call.reply().decimal(index.similarity(knownId(call, 2, index), knownId(call, 3, index)));
  }

  private static void delete(Call call) {
    LshIndex index = call.update(1, INDEX, NO_KEY);
    call.expectWork(REMOVAL_NANOS_A_TABLE * index.scheme().tables() * (call.count() - 2));
    int removed = 0;
    for (int id = 2; id < call.count(); id++) {
      removed += index.remove(call.bytes(id)) ? 1 : 0;
    }
    if (removed == 0) {
      call.unchanged();
    }
    call.reply().integer(removed);
  }

  private static Fields describe(LshIndex index) {
    return Schemes.describe(index.scheme())
        .add("items", index.size())
        .add("crowding", index.crowding())
        .add("bytes", index.sizeInBytes());
  }

  private static byte[] knownId(Call call, int at, LshIndex index) {
    byte[] id = call.bytes(at);
    if (!index.contains(id)) {
      throw new CommandException("ERR no such id '" + call.text(at) + "'");
    }
    return id;
  }
}
