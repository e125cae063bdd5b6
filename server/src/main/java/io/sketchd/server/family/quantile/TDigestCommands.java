package io.sketchd.server.family.quantile;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.quantile.TDigest;
import java.util.ArrayList;
import java.util.List;

/** {@code TDIGEST.*}: quantiles of a stream of numbers. The reads are in {@link TDigestQueries}. */
public final class TDigestCommands implements CommandFamily {
  public static final ValueType<TDigest> TDIGEST =
      ValueType.ofSketch("TDIS-TYPE", "tdigest", TDigest::readFrom);

  static final String NO_KEY = "ERR T-Digest: key does not exist";

  private static final String WRONG_KEYWORD = "ERR T-Digest: wrong keyword";
  private static final int FIRST_SOURCE = 3;

  @Override
  public String category() {
    return "tdigest";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(TDIGEST);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "TDIGEST.CREATE",
            "key [COMPRESSION compression]",
            "Creates an empty t-digest.",
            this::create)
        .with(FAST);
    table.write("TDIGEST.RESET", "key", "Empties a t-digest.", this::reset).with(FAST, FREES);
    table.write("TDIGEST.ADD", "key value...", "Adds values to a t-digest.", this::add);
    table.write(
        "TDIGEST.MERGE",
        "destination numkeys source... [COMPRESSION compression] [OVERRIDE]",
        "Merges t-digests into one, which keeps its own values unless OVERRIDE is given.",
        this::merge);
    TDigestQueries.register(table);
  }

  private void create(Call call) {
    if (call.count() != 2 && call.count() != 4) {
      throw call.wrongArity();
    }
    if (call.read(1, TDIGEST) != null) {
      throw new CommandException("ERR T-Digest: key already exists");
    }
    long compression = TDigest.DEFAULT_COMPRESSION;
    if (call.count() == 4) {
      if (find(call, "COMPRESSION", 2) < 0) {
        throw new CommandException(WRONG_KEYWORD);
      }
      compression = compression(call, 3);
    }
    if (compression > Integer.MAX_VALUE) {
      throw new CommandException("ERR T-Digest: allocation failed");
    }
    call.reserve(TDigest.sizeFor((int) compression, 0));
    call.put(1, TDIGEST, TDigest.withCompression((int) compression));
    call.reply().ok();
  }

  private void reset(Call call) {
    call.update(1, TDIGEST, NO_KEY).clear();
    call.reply().ok();
  }

  private void add(Call call) {
    TDigest digest = call.update(1, TDIGEST, NO_KEY);
    // Parsing the other values twice saves an array, and usually there are no others.
    double first = finiteValue(call, 2);
    for (int i = 3; i < call.count(); i++) {
      finiteValue(call, i);
    }
    int values = call.count() - 2;
    sumOfCounts(digest.count(), values);
    long growth = digest.maxGrowth(values);
    if (growth > 0) {
      call.reserve(growth);
    }
    digest.add(first);
    for (int i = 3; i < call.count(); i++) {
      digest.add(finiteValue(call, i));
    }
    call.reply().ok();
  }

  private void merge(Call call) {
    TDigest destination = call.read(1, TDIGEST);
    int firstOption = FIRST_SOURCE + sourceCount(call);
    int compressionAt = find(call, "COMPRESSION", firstOption);
    if (compressionAt == call.count() - 1) {
      throw call.wrongArity();
    }
    long compression = compressionAt < 0 ? 0 : compression(call, compressionAt + 1);
    boolean override = find(call, "OVERRIDE", firstOption) >= 0;
    // Redis ignores unknown words, as long as it finds one option that it knows.
    if (firstOption < call.count() && compressionAt < 0 && !override) {
      throw new CommandException(WRONG_KEYWORD);
    }

    List<TDigest> parts = new ArrayList<>();
    if (destination != null && !override) {
      parts.add(destination);
      compression = compression == 0 ? destination.compression() : compression;
    }
    for (int i = FIRST_SOURCE; i < firstOption; i++) {
      parts.add(call.read(i, TDIGEST, NO_KEY));
    }
    if (compression == 0) {
      compression = parts.stream().mapToInt(TDigest::compression).max().orElseThrow();
    } else if (compression > Integer.MAX_VALUE) {
      throw new CommandException("ERR T-Digest: allocation of destination digest failed");
    }
    call.put(1, TDIGEST, merged(call, parts, (int) compression));
    call.reply().ok();
  }

  /** Builds a new digest, since the destination may be among the sources. */
  private static TDigest merged(Call call, List<TDigest> parts, int compression) {
    long count = parts.stream().mapToLong(TDigest::count).reduce(0, TDigestCommands::sumOfCounts);
    call.reserve(TDigest.sizeFor(compression, count));
    // Starting from a copy spares a running total one lossy compression on every merge.
    boolean startFromCopy = parts.get(0).compression() == compression;
    TDigest merged = startFromCopy ? parts.get(0).copy() : TDigest.withCompression(compression);
    parts.subList(startFromCopy ? 1 : 0, parts.size()).forEach(merged::merge);
    return merged;
  }

  private static int sourceCount(Call call) {
    long count = call.integer(2, "ERR T-Digest: error parsing numkeys");
    if (count <= 0) {
      throw new CommandException("ERR T-Digest: numkeys needs to be a positive integer");
    }
    if (count > call.count() - FIRST_SOURCE) {
      throw call.wrongArity();
    }
    return (int) count;
  }

  private static long compression(Call call, int index) {
    long compression = call.integer(index, "ERR T-Digest: error parsing compression parameter");
    if (compression <= 0) {
      throw new CommandException(
          "ERR T-Digest: compression parameter needs to be a positive integer");
    }
    return compression;
  }

  private static double finiteValue(Call call, int index) {
    double value = call.decimal(index, "ERR T-Digest: error parsing val parameter");
    if (Double.isInfinite(value)) {
      throw new CommandException("ERR T-Digest: val parameter needs to be a finite number");
    }
    return value;
  }

  /** Adds two counts, or fails the command if a digest cannot hold that many values. */
  private static long sumOfCounts(long a, long b) {
    if (b > Long.MAX_VALUE - a) {
      throw new CommandException("ERR T-Digest: overflow detected");
    }
    return a + b;
  }

  /** Returns the index of a keyword, searching from {@code first} on, or -1. */
  private static int find(Call call, String keyword, int first) {
    for (int i = first; i < call.count(); i++) {
      if (call.is(i, keyword)) {
        return i;
      }
    }
    return -1;
  }
}
