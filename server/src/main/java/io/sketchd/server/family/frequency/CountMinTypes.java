package io.sketchd.server.family.frequency;

import io.sketchd.server.command.Call;
import io.sketchd.server.family.common.TimedType;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.DecayingCountMin;
import io.sketchd.sketches.frequency.TimedCountMin;
import io.sketchd.sketches.frequency.WindowedCountMin;
import io.sketchd.sketches.internal.work.TimedWork;

/** The three kinds of count-min sketch that a key can hold. */
public final class CountMinTypes {
  static final String FAMILY = "cms";
  static final String NO_KEY = "CMS: key does not exist";

  public static final ValueType<CountMinSketch> PLAIN =
      ValueType.ofSketch("CMSk-TYPE", "cms", CountMinSketch::readFrom);
  static final TimedType<WindowedCountMin> WINDOWED =
      new TimedType<>(PLAIN, FAMILY, "cms-window", WindowedCountMin::readFrom);
  static final TimedType<DecayingCountMin> DECAYING =
      new TimedType<>(PLAIN, FAMILY, "cms-decay", DecayingCountMin::readFrom);

  private CountMinTypes() {}

  /** Returns argument 1's sketch for reading, once it is known not to be a plain one. */
  static TimedCountMin readTimed(Call call) {
    WindowedCountMin windowed = call.readIfType(1, WINDOWED);
    return windowed != null ? windowed : call.read(1, DECAYING, NO_KEY);
  }

  /** Both kinds size their work, but their shared interface is API and cannot say so. */
  static TimedWork workOf(TimedCountMin sketch) {
    return sketch instanceof WindowedCountMin windowed ? windowed : (DecayingCountMin) sketch;
  }

  /** As {@link #readTimed}, for changing. */
  static TimedCountMin updateTimed(Call call) {
    WindowedCountMin windowed = call.updateIfType(1, WINDOWED);
    return windowed != null ? windowed : call.update(1, DECAYING, NO_KEY);
  }
}
