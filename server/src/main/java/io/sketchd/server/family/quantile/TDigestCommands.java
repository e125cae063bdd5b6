package io.sketchd.server.family.quantile;

import static io.sketchd.server.command.Command.Flag.ADDS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.family.common.SketchHandlers.FIRST_SOURCE;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.MergingFamily;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.server.family.common.Work;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.internal.window.SliceRing;
import io.sketchd.sketches.quantile.TDigest;
import io.sketchd.sketches.quantile.WindowedDigest;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Window;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** {@code TDIGEST.*}: quantiles of a stream of numbers. The reads are in {@link TDigestQueries}. */
public final class TDigestCommands implements CommandFamily {
  public static final ValueType<TDigest> TDIGEST =
      ValueType.ofSketch("TDIS-TYPE", "tdigest", TDigest::readFrom);

  private static final String NO_KEY = "ERR T-Digest: key does not exist";

  static final MergingFamily<TDigest, WindowedDigest> FAMILY =
      new MergingFamily<>(TDIGEST, WindowedDigest::readFrom, WindowedDigest::over, NO_KEY);

  private static final String WRONG_KEYWORD = "ERR T-Digest: wrong keyword";
  private static final String OVERFLOW = "ERR T-Digest: overflow detected";

  @Override
  public String category() {
    return "tdigest";
  }

  @Override
  public List<ValueType<?>> types() {
    return FAMILY.types();
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "TDIGEST.CREATE",
            "key [COMPRESSION compression]" + WindowOptions.SYNTAX,
            "Creates an empty t-digest.",
            this::create)
        .with(FAST);
    table.write("TDIGEST.RESET", "key", "Empties a t-digest.", this::reset).with(FAST, FREES);
    table.write("TDIGEST.ADD", "key value...", "Adds values to a t-digest.", this::add).with(ADDS);
    table.write(
        "TDIGEST.MERGE",
        "destination numkeys source... [COMPRESSION compression] [OVERRIDE]",
        "Merges t-digests into one, which keeps its own values unless OVERRIDE is given.",
        this::merge);
    TDigestQueries.register(table);
  }

  private void create(Call call) {
    boolean timed = WindowOptions.areAmong(call, 2);
    if (!timed && call.count() != 2 && call.count() != 4) {
      throw call.wrongArity();
    }
    if (FAMILY.exists(call)) {
      throw new CommandException("ERR T-Digest: key already exists");
    }
    Window window =
        timed ? WindowOptions.window(WindowOptions.parse(call, 2, "COMPRESSION n")) : null;
    int keyword = call.find(2, "COMPRESSION");
    if (!timed && call.count() == 4 && keyword < 0) {
      throw new CommandException(WRONG_KEYWORD);
    }
    long compression =
        keyword < 0 ? TDigest.DEFAULT_COMPRESSION : compression(call, timed ? keyword + 1 : 3);
    if (compression > Integer.MAX_VALUE) {
      throw new CommandException("ERR T-Digest: allocation failed");
    }
    if (window == null) {
      call.put(1, TDIGEST, TDigest.withCompression((int) compression));
    } else {
      call.put(1, FAMILY.windowed(), WindowedDigest.withCompression((int) compression, window));
    }
    call.reply().ok();
  }

  private void reset(Call call) {
    TDigest digest = call.updateIfType(1, TDIGEST);
    if (digest != null) {
      digest.clear();
    } else {
      call.update(1, FAMILY.windowed(), NO_KEY).clear();
    }
    call.reply().ok();
  }

  private void add(Call call) {
    FAMILY.add(call, call.count() - 2, TDigestCommands::add, TDigestCommands::add);
  }

  private static void add(Call call, TDigest digest) {
    double first = checkValues(call);
    int values = call.count() - 2;
    sumOfCounts(digest.count(), values);
    Work.expect(call, digest.workToAdd(values));
    call.reserveIfAny(digest.maxGrowth(values));
    digest.add(first);
    for (int i = 3; i < call.count(); i++) {
      digest.add(finiteValue(call, i));
    }
    call.reply().ok();
  }

  private static void add(Call call, WindowedDigest digest, Moment moment) {
    double first = checkValues(call);
    int values = call.count() - 2;
    if (digest.room(moment.now()) < values) {
      throw new CommandException(OVERFLOW);
    }
    call.reserveIfAny(digest.maxGrowth(values, moment));
    digest.add(first, moment);
    for (int i = 3; i < call.count(); i++) {
      digest.add(finiteValue(call, i), moment);
    }
    call.reply().ok();
  }

  /**
   * Returns the first value. Parsing the others twice saves an array, and usually there are none.
   */
  private static double checkValues(Call call) {
    double first = finiteValue(call, 2);
    for (int i = 3; i < call.count(); i++) {
      finiteValue(call, i);
    }
    return first;
  }

  private void merge(Call call) {
    boolean exists = FAMILY.exists(call);
    int firstOption = FIRST_SOURCE + sourceCount(call);
    int compressionAt = call.find(firstOption, "COMPRESSION");
    if (compressionAt == call.count() - 1) {
      throw call.wrongArity();
    }
    long compression = compressionAt < 0 ? 0 : compression(call, compressionAt + 1);
    boolean override = call.find(firstOption, "OVERRIDE") >= 0;
    // Redis ignores unknown words, as long as it finds one option that it knows.
    if (firstOption < call.count() && compressionAt < 0 && !override) {
      throw new CommandException(WRONG_KEYWORD);
    }
    boolean keeps = exists && !override;
    FAMILY.merge(
        call,
        firstOption,
        merge -> mergePlain(merge, firstOption, compression, keeps),
        (merge, destination, parts) ->
            mergeWindowed(merge, destination, parts, compression, keeps));
    call.reply().ok();
  }

  private static void mergePlain(Call call, int firstOption, long given, boolean keeps) {
    List<TDigest> parts = new ArrayList<>();
    if (keeps) {
      parts.add(call.read(1, TDIGEST, NO_KEY));
    }
    for (int i = FIRST_SOURCE; i < firstOption; i++) {
      parts.add(call.read(i, TDIGEST, NO_KEY));
    }
    int compression =
        givenOrLargest(
            keeps && given == 0 ? parts.get(0).compression() : given,
            parts.stream().mapToInt(TDigest::compression));
    call.put(1, TDIGEST, merged(call, parts, compression));
  }

  private static void mergeWindowed(
      Call call,
      @Nullable WindowedDigest destination,
      List<WindowedDigest> parts,
      long given,
      boolean keeps) {
    int compression =
        givenOrLargest(
            destination != null && keeps && given == 0 ? destination.compression() : given,
            parts.stream().mapToInt(WindowedDigest::compression));
    if (destination != null) {
      // Even one that is overridden has its window checked, and keeps its clock.
      parts.add(0, keeps ? destination : destination.emptyCopy());
    }
    call.expectWork(
        SliceRing.workToCombine(parts, TDigest.withCompression(compression)::workToMerge));
    try {
      call.put(
          1, FAMILY.windowed(), WindowedDigest.merged(parts, compression, call.time().now(), call));
    } catch (ArithmeticException tooMany) {
      throw new CommandException(OVERFLOW);
    } catch (IllegalArgumentException unlike) {
      throw CommandException.refusal(unlike);
    }
  }

  private static int givenOrLargest(long given, IntStream compressions) {
    if (given > Integer.MAX_VALUE) {
      throw new CommandException("ERR T-Digest: allocation of destination digest failed");
    }
    return given == 0 ? compressions.max().orElseThrow() : (int) given;
  }

  /** Builds a new digest, since the destination may be among the sources. */
  private static TDigest merged(Call call, List<TDigest> parts, int compression) {
    long count = parts.stream().mapToLong(TDigest::count).reduce(0, TDigestCommands::sumOfCounts);
    call.expectWork(TDigest.withCompression(compression).workToMerge(parts));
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
      throw new CommandException(OVERFLOW);
    }
    return a + b;
  }
}
