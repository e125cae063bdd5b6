package io.sketchd.server.keyspace;

import io.sketchd.server.config.Config;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A value with its type, for code that handles every kind alike. */
public record Value<T>(ValueType<T> type, T content) {
  public static <T> Value<T> read(ValueType<T> type, DataInput in, MemoryBudget budget)
      throws IOException {
    return new Value<>(type, type.read(in, budget));
  }

  public Value<T> copy() {
    return new Value<>(type, type.copy(content));
  }

  public long sizeInBytes() {
    return type.sizeInBytes(content);
  }

  public String encoding() {
    return type.encoding(content);
  }

  public String kind() {
    return type.kind(content);
  }

  public @Nullable Health health(long now, Config config) {
    return type.health(content, now, config);
  }

  public void write(DataOutput out) throws IOException {
    type.write(content, out);
  }
}
