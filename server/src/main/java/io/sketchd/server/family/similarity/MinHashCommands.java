package io.sketchd.server.family.similarity;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.common.SketchHandlers.NO_KEY;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.similarity.MinHash;
import java.util.List;

/** {@code MINHASH.*}: signatures that tell how alike two sets are. */
public final class MinHashCommands implements CommandFamily {
  private static final ValueType<MinHash> MIN_HASH =
      ValueType.ofSketch("minhash", "minhash", MinHash::readFrom);

  /** About how long an item or a source takes for each of a signature's hashes. */
  private static final long HASH_NANOS = 1;

  @Override
  public String category() {
    return "minhash";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(MIN_HASH);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "MINHASH.CREATE",
            "key [HASHES hashes] [SEED seed]",
            "Creates the signature of an empty set.",
            MinHashCommands::create)
        .with(FAST);
    table
        .write(
            "MINHASH.ADD",
            "key item...",
            "Adds items, creating the signature if needed, and tells whether it changed.",
            MinHashCommands::add)
        .with(METERED);
    table
        .read(
            "MINHASH.JACCARD",
            "key key",
            "Estimates the share of two sets' union that is in both.",
            MinHashCommands::jaccard)
        .with(FAST);
    SketchHandlers.merge(
            table,
            "MINHASH",
            "Makes a signature that of the union with others.",
            MinHashCommands::merge)
        .with(METERED);
    SketchHandlers.info(
        table,
        "MINHASH",
        MIN_HASH,
        signature ->
            new Fields()
                .add("hashes", signature.hashes())
                .add("items", signature.estimateCount())
                .add("bytes", signature.sizeInBytes()));
  }

  /** Reads the HASHES option, which LSH.CREATE has too. */
  static int hashes(Options options) {
    return (int) options.integer("HASHES", MinHash.DEFAULT_HASHES, 1, MinHash.MAX_HASHES);
  }

  private static void create(Call call) {
    Options options = Options.parse(call, 2, "HASHES n", "SEED n");
    int hashes = hashes(options);
    long seed = options.seed(MinHash.DEFAULT_SEED);
    SketchHandlers.create(
        call, MIN_HASH, MinHash.sizeFor(hashes, seed), () -> MinHash.withHashes(hashes, seed));
  }

  private static void add(Call call) {
    MinHash signature = call.updateOrCreate(1, MIN_HASH, MinHashCommands::withDefaults);
    call.expectWork(HASH_NANOS * signature.hashes() * (call.count() - 2));
    boolean changed = false;
    for (int item = 2; item < call.count(); item++) {
      changed |= signature.add(call.data(), call.offset(item), call.length(item));
    }
    if (!changed) {
      call.unchanged();
    }
    call.reply().bool(changed);
  }

  private static void merge(Call call) {
    SketchHandlers.fold(
        call,
        MIN_HASH,
        (target, source, budget) -> {
          call.expectWork(HASH_NANOS * source.hashes());
          target.merge(source);
        });
  }

  private static MinHash withDefaults(Call call) {
    call.reserve(MinHash.sizeFor(MinHash.DEFAULT_HASHES, MinHash.DEFAULT_SEED));
    return MinHash.withHashes(MinHash.DEFAULT_HASHES);
  }

  private static void jaccard(Call call) {
    MinHash one = call.read(1, MIN_HASH, NO_KEY);
    MinHash other = call.read(2, MIN_HASH, NO_KEY);
    try {
      call.reply().decimal(one.estimateJaccard(other));
    } catch (IllegalArgumentException unlike) {
      throw CommandException.refusal(unlike);
    }
  }
}
