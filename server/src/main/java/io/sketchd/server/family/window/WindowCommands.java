package io.sketchd.server.family.window;

import io.sketchd.protocol.DoubleText;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.InnerCommand;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.server.family.common.TimedType;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.sketches.frequency.DecayingCountMin;
import io.sketchd.sketches.internal.work.TimedWork;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Sliced;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Timed;
import io.sketchd.sketches.window.Window;
import io.sketchd.sketches.window.Windowed;

/** {@code WINDOW.*}: runs a key's own commands at another time, or on a part of its window. */
public final class WindowCommands implements CommandFamily {
  private static final long NANOS_AN_ARGUMENT = 100;

  @Override
  public String category() {
    return "window";
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "WINDOW.AT",
            "key unix-time-milliseconds command [arg...]",
            "Runs an add, written without its key, as of the time of its event.",
            WindowCommands::at)
        .runningCommandAt(3)
        .with(Command.Flag.METERED);
    table
        .read(
            "WINDOW.LAST",
            "key seconds command [arg...]",
            "Runs a read, written without its key, over only the newest part of the window.",
            WindowCommands::last)
        .runningCommandAt(3)
        .with(Command.Flag.METERED);
    table
        .read(
            "WINDOW.SERIES",
            "key command [arg...]",
            "Runs a read, written without its key, on each slice of the window, oldest first.",
            WindowCommands::series)
        .runningCommandAt(2);
    table
        .read("WINDOW.INFO", "key", "Returns a key's window or half-life.", WindowCommands::info)
        .with(Command.Flag.FAST);
  }

  private static void at(Call call) {
    long time = Parameters.integer(call, 2, "the time", 0, Moment.MAX_TIME);
    InnerCommand add = InnerCommand.of(call);
    Timed sketch = sketchFor(call, add.command(), Command.Flag.ADDS);
    Moment moment = call.time().moment().forEventAt(time);
    try {
      sketch.checkTime(moment);
    } catch (IllegalArgumentException outside) {
      throw CommandException.refusal(outside);
    }
    add.run(moment);
  }

  private static void last(Call call) {
    long millis = Parameters.millis(call, 2, "seconds");
    InnerCommand read = InnerCommand.of(call);
    Window window = windowed(sketchFor(call, read.command(), Command.Flag.READ)).window();
    if (millis > window.millis()) {
      throw Parameters.invalid(
          "seconds", "at most the key's window, " + DoubleText.toString(window.millis() / 1000.0));
    }
    read.run(call.time().span().last(millis));
  }

  private static void series(Call call) {
    InnerCommand read = InnerCommand.of(call);
    if (!(windowed(sketchFor(call, read.command(), Command.Flag.READ)) instanceof Sliced sketch)) {
      throw new CommandException(
          "ERR a windowed filter has no series, since it keeps only each item's latest slice");
    }
    Span window = call.time().span();
    long[] starts = sketch.sliceStarts(window.now());
    for (long start : starts) {
      call.expectWork(workOfOneRead(call, sketch, window.sliceAt(start)));
    }
    read.rehearse(window.sliceAt(starts[0]));
    call.reply().array(starts.length);
    for (long start : starts) {
      call.reply().array(2);
      call.reply().integer(start);
      read.run(window.sliceAt(start));
    }
  }

  /** What follows a slice's size is not counted here, since the series is not metered. */
  private static long workOfOneRead(Call call, Sliced sketch, Span slice) {
    long work = NANOS_AN_ARGUMENT * call.count();
    return sketch instanceof TimedWork timed
        ? work + timed.workToRead(slice) + timed.workToCount(call.count() - 3, slice)
        : work;
  }

  private static void info(Call call) {
    Timed sketch = (Timed) timedEntry(call).value().content();
    Fields fields = new Fields();
    if (sketch instanceof DecayingCountMin decaying) {
      fields.addSeconds("halflife", decaying.halfLifeMillis());
    } else {
      Window window = windowed(sketch).window();
      WindowOptions.describe(window, fields).add("slice-ms", window.sliceMillis());
    }
    fields.writeTo(call.reply());
  }

  /**
   * Returns the key's sketch, having checked that the command is of its family and has the flag.
   */
  private static Timed sketchFor(Call call, Command command, Command.Flag flag) {
    Entry entry = timedEntry(call);
    String family = ((TimedType<?>) entry.type()).family();
    if (!command.family().equals(family)) {
      throw new CommandException(
          "ERR '%s' is not a command of the key's family, %s".formatted(command.name(), family));
    }
    if (!command.is(flag)) {
      throw new CommandException(
          flag == Command.Flag.ADDS
              ? "ERR WINDOW.AT runs only adds, and '" + command.name() + "' is not one"
              : "ERR WINDOW.LAST and WINDOW.SERIES run only reads, and '%s' is a write"
                  .formatted(command.name()));
    }
    return (Timed) entry.value().content();
  }

  private static Entry timedEntry(Call call) {
    Entry entry = call.entry(1);
    if (entry == null) {
      throw CommandException.noSuchKey();
    }
    if (!(entry.type() instanceof TimedType)) {
      throw new CommandException("ERR the key has no window");
    }
    return entry;
  }

  private static Windowed windowed(Timed sketch) {
    if (sketch instanceof Windowed windowed) {
      return windowed;
    }
    throw new CommandException("ERR the key has a half-life, and no window");
  }
}
