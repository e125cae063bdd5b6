package io.sketchd.server.keyspace;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;

/** The known value types, and the stored form of a value of any of them: its tag, then itself. */
public final class ValueTypes {
  private final Map<String, ValueType<?>> byTag = new LinkedHashMap<>();

  public ValueTypes(Collection<? extends ValueType<?>> types) {
    for (ValueType<?> type : types) {
      if (byTag.put(type.tag(), type) != null) {
        throw new IllegalArgumentException("two value types have the tag " + type.tag());
      }
    }
  }

  public Collection<ValueType<?>> all() {
    return byTag.values();
  }

  public static void write(Value<?> value, DataOutput out) throws IOException {
    out.writeUTF(value.type().tag());
    value.write(out);
  }

  public Value<?> read(DataInput in, MemoryBudget budget) throws IOException {
    String tag = in.readUTF();
    ValueType<?> type = byTag.get(tag);
    if (type == null) {
      String shown = tag.matches("[a-z0-9-]{1,32}") ? " '" + tag + "'" : "";
      throw new SketchFormatException("the value type" + shown + " is unknown to this release");
    }
    return Value.read(type, in, budget);
  }
}
