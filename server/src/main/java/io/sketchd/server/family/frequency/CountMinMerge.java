package io.sketchd.server.family.frequency;

import static io.sketchd.server.family.common.SketchHandlers.FIRST_SOURCE;
import static io.sketchd.server.family.frequency.CountMinTypes.DECAYING;
import static io.sketchd.server.family.frequency.CountMinTypes.NO_KEY;
import static io.sketchd.server.family.frequency.CountMinTypes.PLAIN;
import static io.sketchd.server.family.frequency.CountMinTypes.WINDOWED;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.family.common.TimedType;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.DecayingCountMin;
import io.sketchd.sketches.frequency.TimedCountMin;
import io.sketchd.sketches.frequency.WindowedCountMin;
import io.sketchd.sketches.memory.MemoryBudget;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** {@code CMS.MERGE}. */
final class CountMinMerge {

  /** A timed sketch's {@code withWeightedSum}. */
  private interface Sum<S> {
    S of(S destination, List<S> sources, long[] weights, long now, MemoryBudget budget);
  }

  private CountMinMerge() {}

  static void merge(Call call) {
    try {
      if (WINDOWED.isAmong(call, 1, 2)) {
        mergeTimed(call, WINDOWED, WindowedCountMin::withWeightedSum);
      } else if (DECAYING.isAmong(call, 1, 2)) {
        mergeTimed(call, DECAYING, DecayingCountMin::withWeightedSum);
      } else {
        mergePlain(call);
      }
    } catch (ArithmeticException outOfRange) {
      throw new CommandException("CMS: MERGE overflow");
    } catch (IllegalArgumentException unlike) {
      throw new CommandException("CMS: " + unlike.getMessage());
    }
    call.reply().ok();
  }

  private static void mergePlain(Call call) {
    CountMinSketch destination = call.update(1, PLAIN, NO_KEY);
    long[] weights = new long[sourceCount(call)];
    List<CountMinSketch> sources = new ArrayList<>();
    for (int i = 0; i < weights.length; i++) {
      weights[i] = weight(call, i, weights.length);
      int key = FIRST_SOURCE + i;
      if (WINDOWED.isAmong(call, key, key + 1) || DECAYING.isAmong(call, key, key + 1)) {
        throw TimedType.unlike();
      }
      CountMinSketch source = call.read(key, PLAIN, NO_KEY);
      if (!source.hasSameDimensions(destination)) {
        throw new CommandException("CMS: width/depth is not equal");
      }
      sources.add(source);
    }
    destination.setToWeightedSum(sources, weights);
  }

  private static <S extends Sketch<S> & TimedCountMin> void mergeTimed(
      Call call, TimedType<S> type, Sum<S> sum) {
    S destination = call.read(1, type, NO_KEY);
    long[] weights = new long[sourceCount(call)];
    Arrays.setAll(weights, i -> weight(call, i, weights.length));
    List<S> sources = type.readAlike(call, FIRST_SOURCE, FIRST_SOURCE + weights.length, NO_KEY);
    call.replace(1, type, sum.of(destination, sources, weights, call.time().now(), call));
  }

  private static long weight(Call call, int source, int sources) {
    int first = FIRST_SOURCE + sources + 1;
    return first < call.count() ? call.integer(first + source, "CMS: invalid weight value") : 1;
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
}
