package io.sketchd.server.family.frequency;

import static io.sketchd.server.command.Command.Flag.FAST;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.CountMinSketch.Update;
import java.util.ArrayList;
import java.util.List;

/** {@code CMS.*}: count-min sketches. */
public final class CountMinCommands implements CommandFamily {
  public static final ValueType<CountMinSketch> COUNT_MIN =
      ValueType.ofSketch("CMSk-TYPE", "cms", CountMinSketch::readFrom);

  private static final String NO_KEY = "CMS: key does not exist";
  private static final String BAD_DEPTH = "CMS: invalid depth";
  private static final String BAD_SIZE = "CMS: invalid init arguments";
  private static final String BAD_INCREMENT = "CMS: Cannot parse number";
  private static final int FIRST_SOURCE = 3;
  private static final int FIRST_OPTION = 4;

  /** Encoded once, since a hot item that has stuck gets it on every add. */
  private static final byte[] STUCK_REPLY = "-CMS: INCRBY overflow\r\n".getBytes(US_ASCII);

  /** What may follow Redis's arguments when a sketch is created. */
  private static final String[] OPTIONS = {"CONSERVATIVE"};

  @Override
  public String category() {
    return "cms";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(COUNT_MIN);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "CMS.INITBYDIM",
            "key width depth [CONSERVATIVE]",
            "Creates a count-min sketch with depth rows of width counters.",
            this::initByDimensions)
        .with(FAST);
    table
        .write(
            "CMS.INITBYPROB",
            "key error probability [CONSERVATIVE]",
            "Creates a count-min sketch that overestimates by more than error times the total count"
                + " with at most that probability.",
            this::initByProbability)
        .with(FAST);
    table.write(
        "CMS.INCRBY",
        "key (item increment)...",
        "Counts items, and returns their new estimates.",
        this::incrementBy);
    table.read(
        "CMS.QUERY", "key item...", "Estimates the counts of items, never too low.", this::query);
    table.write(
        "CMS.MERGE",
        "destination numkeys source... [WEIGHTS weight...]",
        "Replaces an existing sketch's counts by the weighted sum of the sources'.",
        this::merge);
    table
        .read("CMS.INFO", "key", "Returns a sketch's width, depth and total count.", this::info)
        .with(FAST);
  }

  private void initByDimensions(Call call) {
    Options options = startCreation(call);
    long width = call.integer(2, 1, Long.MAX_VALUE, "CMS: invalid width");
    long depth = call.integer(3, 1, Long.MAX_VALUE, BAD_DEPTH);
    reserve(call, width, depth);
    create(call, CountMinSketch.withDimensions((int) width, (int) depth, update(options)));
  }

  private void initByProbability(Call call) {
    Options options = startCreation(call);
    double error = fraction(call, 2, "CMS: invalid overestimation value");
    long width = CountMinSketch.widthFor(error);
    // Redis's depths are those of the nearest float, and sketches merge only if their depths agree.
    float probability = (float) fraction(call, 3, "CMS: invalid prob value");
    if (probability == 0 || probability == 1 || width == Long.MAX_VALUE) {
      throw new CommandException(BAD_SIZE);
    }
    reserve(call, width, CountMinSketch.depthFor(probability));
    create(call, CountMinSketch.withError(error, probability, update(options)));
  }

  private void incrementBy(Call call) {
    int pairs = Increments.countPairs(call);
    CountMinSketch sketch = call.update(1, COUNT_MIN, NO_KEY);
    for (int item = 2; item < call.count(); item += 2) {
      if (call.integer(item + 1, BAD_INCREMENT) < 0) {
        throw new CommandException("CMS: Number cannot be negative");
      }
    }
    ReplyWriter reply = call.reply();
    reply.array(pairs);
    for (int item = 2; item < call.count(); item += 2) {
      long increment = call.integer(item + 1, BAD_INCREMENT);
      long estimate = sketch.add(call.data(), call.offset(item), call.length(item), increment);
      if (estimate == CountMinSketch.MAX_COUNT) {
        reply.raw(STUCK_REPLY, 0, STUCK_REPLY.length);
      } else {
        reply.integer(estimate);
      }
    }
  }

  private void query(Call call) {
    CountMinSketch sketch = call.read(1, COUNT_MIN, NO_KEY);
    ReplyWriter reply = call.reply();
    reply.array(call.count() - 2);
    for (int item = 2; item < call.count(); item++) {
      reply.integer(sketch.estimateCount(call.data(), call.offset(item), call.length(item)));
    }
  }

  private void merge(Call call) {
    CountMinSketch destination = call.update(1, COUNT_MIN, NO_KEY);
    int sourceCount = sourceCount(call);
    int firstWeight = FIRST_SOURCE + sourceCount + 1;
    List<CountMinSketch> sources = new ArrayList<>();
    long[] weights = new long[sourceCount];
    for (int i = 0; i < sourceCount; i++) {
      weights[i] =
          firstWeight < call.count()
              ? call.integer(firstWeight + i, "CMS: invalid weight value")
              : 1;
      CountMinSketch source = call.read(FIRST_SOURCE + i, COUNT_MIN, NO_KEY);
      if (!source.hasSameDimensions(destination)) {
        throw new CommandException("CMS: width/depth is not equal");
      }
      sources.add(source);
    }
    try {
      destination.setToWeightedSum(sources, weights);
    } catch (ArithmeticException outOfRange) {
      throw new CommandException("CMS: MERGE overflow");
    } catch (IllegalArgumentException couldUndercount) {
      throw new CommandException("CMS: " + couldUndercount.getMessage());
    }
    call.reply().ok();
  }

  private void info(Call call) {
    CountMinSketch sketch = call.read(1, COUNT_MIN, NO_KEY);
    ReplyWriter reply = call.reply();
    reply.map(3);
    reply.simple("width");
    reply.integer(sketch.width());
    reply.simple("depth");
    reply.integer(sketch.depth());
    reply.simple("count");
    reply.integer(sketch.totalCount());
  }

  /** Returns numkeys, having checked that so many keys, and no weights or as many, follow it. */
  private static int sourceCount(Call call) {
    long declared = call.integer(2, "CMS: invalid numkeys");
    if (declared <= 0) {
      throw new CommandException("CMS: Number of keys must be positive");
    }
    int keysEnd = FIRST_SOURCE;
    while (keysEnd < call.count() && !call.is(keysEnd, "WEIGHTS")) {
      keysEnd++;
    }
    int keys = keysEnd - FIRST_SOURCE;
    boolean weighted = keysEnd < call.count();
    if (weighted && (keys != declared || call.count() - keysEnd - 1 != keys)) {
      throw new CommandException("CMS: wrong number of keys/weights");
    }
    if (keys != declared) {
      throw new CommandException("CMS: wrong number of keys");
    }
    return keys;
  }

  /** Returns the options, having checked that the key is new. */
  private static Options startCreation(Call call) {
    // Redis has no options, so until one of ours appears, more arguments get its error.
    if (call.count() > FIRST_OPTION && !Options.startAt(call, FIRST_OPTION, OPTIONS)) {
      throw call.wrongArity();
    }
    if (call.exists(1)) {
      throw new CommandException("CMS: key already exists");
    }
    return Options.parse(call, FIRST_OPTION, OPTIONS);
  }

  private static Update update(Options options) {
    return options.has("CONSERVATIVE") ? Update.CONSERVATIVE : Update.PLAIN;
  }

  private static double fraction(Call call, int index, String error) {
    double value = call.decimal(index, error);
    if (value <= 0 || value >= 1) {
      throw new CommandException(error);
    }
    return value;
  }

  private static void reserve(Call call, long width, long depth) {
    if (width > Long.MAX_VALUE / depth) {
      throw new CommandException(BAD_SIZE);
    }
    if (depth > CountMinSketch.MAX_DEPTH) {
      throw new CommandException(BAD_DEPTH);
    }
    call.reserve(
        width > Integer.MAX_VALUE
            ? Long.MAX_VALUE
            : CountMinSketch.sizeFor((int) width, (int) depth));
  }

  private static void create(Call call, CountMinSketch sketch) {
    call.put(1, COUNT_MIN, sketch);
    call.reply().ok();
  }
}
