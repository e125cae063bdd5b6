package io.sketchd.server.family.cardinality;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.command.Command.Flag.REVEALS;
import static io.sketchd.server.family.string.Strings.HYPERLOGLOG;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.string.Strings;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.sketches.cardinality.HyperLogLog;
import java.util.stream.IntStream;

/** {@code PF*}: HyperLogLogs. Clients know them as strings, so {@link Strings} has their types. */
public final class HyperLogLogCommands implements CommandFamily {
  /** Going through one key's registers, which takes as long whatever the key's size. */
  private static final long NANOS_A_KEY = 20_000;

  @Override
  public String category() {
    return "hyperloglog";
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "PFADD",
            "key [element...]",
            "Adds elements to a HyperLogLog, creating it if needed.",
            HyperLogLogCommands::add)
        .with(FAST);
    table
        .read(
            "PFCOUNT",
            "key...",
            "Estimates how many different elements the HyperLogLogs hold between them.",
            call -> call.reply().integer(call.count() == 2 ? countOne(call) : countUnion(call)))
        .with(METERED);
    table
        .write(
            "PFMERGE",
            "destination [source...]",
            "Adds the elements of some HyperLogLogs to another, creating it if needed.",
            HyperLogLogCommands::merge)
        .with(REVEALS, METERED);
  }

  private static void add(Call call) {
    HyperLogLog sketch = call.updateIfType(1, HYPERLOGLOG);
    boolean changed = sketch != null ? addInPlace(call, sketch) : addToStringOrCreate(call);
    if (!changed) {
      call.unchanged();
    }
    call.reply().integer(changed ? 1 : 0);
  }

  private static boolean addInPlace(Call call, HyperLogLog sketch) {
    long mostGrowth = HyperLogLog.maxSizeInBytes() - sketch.sizeInBytes();
    if (mostGrowth > 0) {
      call.reserve(mostGrowth);
    }
    return addElements(call, sketch);
  }

  /** A string keeps its bytes unless an element changes a register. */
  private static boolean addToStringOrCreate(Call call) {
    Entry entry = call.entry(1);
    if (entry != null && call.count() == 2) {
      Strings.requireHyperLogLogHeader(entry);
      return false;
    }
    HyperLogLog sketch = read(call, 1).copy();
    boolean changed = addElements(call, sketch) || entry == null;
    if (changed) {
      call.replace(1, HYPERLOGLOG, sketch);
    }
    return changed;
  }

  private static boolean addElements(Call call, HyperLogLog sketch) {
    boolean changed = false;
    for (int i = 2; i < call.count(); i++) {
      changed |= sketch.add(call.data(), call.offset(i), call.length(i));
    }
    return changed;
  }

  private static long countOne(Call call) {
    Entry entry = call.entry(1);
    if (entry == null) {
      return 0;
    }
    long cached = Strings.countInHeader(entry);
    return cached >= 0 ? cached : Strings.hyperLogLog(entry).estimateCount();
  }

  private static long countUnion(Call call) {
    call.expectWork(NANOS_A_KEY * call.count());
    // Read one at a time, since each key may need a decoded copy.
    return HyperLogLog.estimateUnionCount(
        () -> IntStream.range(1, call.count()).mapToObj(key -> read(call, key)).iterator());
  }

  private static void merge(Call call) {
    call.expectWork(NANOS_A_KEY * call.count());
    // Merging into a copy leaves the destination as it was if a source is refused.
    HyperLogLog union = read(call, 1).copy();
    for (int key = 2; key < call.count(); key++) {
      union.merge(read(call, key));
    }
    call.replace(1, HYPERLOGLOG, union);
    call.reply().ok();
  }

  /** Returns a key's sketch for reading. A missing key is an empty one. */
  private static HyperLogLog read(Call call, int key) {
    Entry entry = call.entry(key);
    return entry == null ? HyperLogLog.create() : Strings.hyperLogLog(entry);
  }
}
