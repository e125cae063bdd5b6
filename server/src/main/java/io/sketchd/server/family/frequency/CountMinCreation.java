package io.sketchd.server.family.frequency;

import static io.sketchd.server.family.frequency.CountMinTypes.DECAYING;
import static io.sketchd.server.family.frequency.CountMinTypes.PLAIN;
import static io.sketchd.server.family.frequency.CountMinTypes.WINDOWED;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.CountMinSketch.Update;
import io.sketchd.sketches.frequency.DecayingCountMin;
import io.sketchd.sketches.frequency.WindowedCountMin;
import io.sketchd.sketches.window.Window;
import org.jspecify.annotations.Nullable;

/** {@code CMS.INITBYDIM} and {@code CMS.INITBYPROB}. */
final class CountMinCreation {
  static final String OPTIONS_SYNTAX =
      " [CONSERVATIVE] [WINDOW seconds [SLICES slices] | HALFLIFE seconds]";

  private static final String BAD_DEPTH = "CMS: invalid depth";
  private static final String BAD_SIZE = "CMS: invalid init arguments";
  private static final int FIRST_OPTION = 4;

  private final Call call;
  private final Update update;
  private final @Nullable Window window;
  private final long halfLife;

  private CountMinCreation(Call call) {
    // Redis has no options, so until one of ours appears, more arguments get its error.
    if (call.count() > FIRST_OPTION
        && !call.is(FIRST_OPTION, "CONSERVATIVE")
        && !WindowOptions.areAmong(call, FIRST_OPTION)) {
      throw call.wrongArity();
    }
    if (call.exists(1)) {
      throw new CommandException("CMS: key already exists");
    }
    Options options = WindowOptions.parse(call, FIRST_OPTION, "CONSERVATIVE", "HALFLIFE seconds");
    options.exclude("WINDOW", "HALFLIFE");
    this.call = call;
    update = options.has("CONSERVATIVE") ? Update.CONSERVATIVE : Update.PLAIN;
    window = WindowOptions.windowIfAny(options);
    halfLife = options.has("HALFLIFE") ? options.millis("HALFLIFE") : 0;
  }

  static void byDimensions(Call call) {
    new CountMinCreation(call).byDimensions();
    call.reply().ok();
  }

  static void byProbability(Call call) {
    new CountMinCreation(call).byProbability();
    call.reply().ok();
  }

  private void byDimensions() {
    long wanted = call.integer(2, 1, Long.MAX_VALUE, "CMS: invalid width");
    long rows = call.integer(3, 1, Long.MAX_VALUE, BAD_DEPTH);
    reserve(wanted, rows);
    int width = (int) wanted;
    int depth = (int) rows;
    if (window != null) {
      call.put(1, WINDOWED, WindowedCountMin.withDimensions(width, depth, update, window));
    } else if (halfLife != 0) {
      call.put(1, DECAYING, DecayingCountMin.withDimensions(width, depth, update, halfLife));
    } else {
      call.put(1, PLAIN, CountMinSketch.withDimensions(width, depth, update));
    }
  }

  private void byProbability() {
    double error = fraction(2, "CMS: invalid overestimation value");
    long width = CountMinSketch.widthFor(error);
    // Redis's depths are those of the nearest float, and sketches merge only if their depths agree.
    float probability = (float) fraction(3, "CMS: invalid prob value");
    if (probability == 0 || probability == 1 || width == Long.MAX_VALUE) {
      throw new CommandException(BAD_SIZE);
    }
    reserve(width, CountMinSketch.depthFor(probability));
    if (window != null) {
      call.put(1, WINDOWED, WindowedCountMin.withError(error, probability, update, window));
    } else if (halfLife != 0) {
      call.put(1, DECAYING, DecayingCountMin.withError(error, probability, update, halfLife));
    } else {
      call.put(1, PLAIN, CountMinSketch.withError(error, probability, update));
    }
  }

  private double fraction(int index, String error) {
    double value = call.decimal(index, error);
    if (value <= 0 || value >= 1) {
      throw new CommandException(error);
    }
    return value;
  }

  private void reserve(long width, long depth) {
    if (width > Long.MAX_VALUE / depth) {
      throw new CommandException(BAD_SIZE);
    }
    if (depth > CountMinSketch.MAX_DEPTH) {
      throw new CommandException(BAD_DEPTH);
    }
    if (width > Integer.MAX_VALUE) {
      call.reserve(Long.MAX_VALUE);
    } else if (halfLife != 0) {
      call.reserve(DecayingCountMin.sizeFor((int) width, (int) depth));
    } else {
      // A windowed sketch is empty as yet, but is refused now if its first write could not fit.
      for (int copies = window == null ? 1 : 2; copies > 0; copies--) {
        call.reserve(CountMinSketch.sizeFor((int) width, (int) depth));
      }
    }
  }
}
