package io.sketchd.server;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Values that only claim their size, with which a test reaches the limits of the heap at no cost.
 * {@code TEST.WEIGH key percent...} adds percents of the most that {@code maxmemory} can allow.
 */
public final class Ballast implements CommandFamily {
  private static final ValueType<AtomicLong> TYPE = new BallastType();

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(TYPE);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write("TEST.WEIGH", "key percent...", "Makes a value heavier.", Ballast::weigh)
        .with(Flag.METERED);
  }

  private static void weigh(Call call) {
    AtomicLong weight = call.updateOrCreate(1, TYPE, unused -> new AtomicLong());
    long added = 0;
    for (int i = 2; i < call.count(); i++) {
      long bytes = (long) (call.decimal(i) * (double) HeapPlan.DATA_CEILING / 100);
      call.reserve(bytes);
      added += bytes;
    }
    weight.addAndGet(added);
    call.reply().ok();
  }

  private static final class BallastType implements ValueType<AtomicLong> {
    @Override
    public String name() {
      return "ballast";
    }

    @Override
    public String tag() {
      return name();
    }

    @Override
    public long sizeInBytes(AtomicLong value) {
      return value.get();
    }

    @Override
    public AtomicLong copy(AtomicLong value) {
      return new AtomicLong(value.get());
    }

    @Override
    public void write(AtomicLong value, DataOutput out) throws IOException {
      out.writeLong(value.get());
    }

    @Override
    public AtomicLong read(DataInput in, MemoryBudget budget) throws IOException {
      long bytes = in.readLong();
      budget.reserve(bytes);
      return new AtomicLong(bytes);
    }
  }
}
