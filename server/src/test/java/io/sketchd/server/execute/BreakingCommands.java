package io.sketchd.server.execute;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.internal.memory.Savepoint;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/** Counters that are changed in place, and commands with the faults that a real one might have. */
public final class BreakingCommands implements CommandFamily {
  final Error cause = new OutOfMemoryError("a test's");

  volatile boolean savepointsFail;

  private final ValueType<AtomicLong> type = new CounterType();

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(type);
  }

  @Override
  public void register(CommandTable table) {
    table.write("TEST.COUNT", "key", "Counts.", call -> call.reply().integer(count(call)));
    table.write(
        "TEST.COUNTANDBREAK",
        "key",
        "Counts, and throws.",
        call -> {
          count(call);
          throw cause;
        });
    table.write(
        "TEST.REPLACEANDBREAK",
        "key",
        "Puts a new value in a key's place, starts a reply, and throws.",
        call -> {
          call.put(1, type, new AtomicLong(100));
          call.reply().array(2);
          throw new IllegalStateException("a test's");
        });
  }

  private long count(Call call) {
    return call.updateOrCreate(1, type, unused -> new AtomicLong()).incrementAndGet();
  }

  private final class CounterType implements ValueType<AtomicLong> {
    @Override
    public String name() {
      return "counter";
    }

    @Override
    public String tag() {
      return name();
    }

    @Override
    public long sizeInBytes(AtomicLong value) {
      return 24;
    }

    @Override
    public AtomicLong copy(AtomicLong value) {
      return new AtomicLong(value.get());
    }

    @Override
    public Savepoint<AtomicLong> savepoint(AtomicLong value) {
      AtomicLong copy = copy(value);
      return new Savepoint<>() {
        @Override
        public AtomicLong rollBack() {
          release();
          return copy;
        }

        @Override
        public void release() {
          if (savepointsFail) {
            savepointsFail = false;
            throw cause;
          }
        }
      };
    }

    @Override
    public void write(AtomicLong value, DataOutput out) throws IOException {
      out.writeLong(value.get());
    }

    @Override
    public AtomicLong read(DataInput in, MemoryBudget budget) throws IOException {
      return new AtomicLong(in.readLong());
    }
  }
}
