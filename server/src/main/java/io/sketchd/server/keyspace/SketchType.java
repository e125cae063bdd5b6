package io.sketchd.server.keyspace;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.Savepoint;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/** The type of a library sketch. Extend it to override {@code encoding} or {@code isEmpty}. */
public class SketchType<S extends Sketch<S>> implements ValueType<S> {
  private final String name;
  private final String tag;
  private final Reader<S> reader;

  protected SketchType(String name, String tag, Reader<S> reader) {
    this.name = name;
    this.tag = tag;
    this.reader = reader;
  }

  @Override
  public final String name() {
    return name;
  }

  @Override
  public final String tag() {
    return tag;
  }

  @Override
  public final long sizeInBytes(S value) {
    return value.sizeInBytes();
  }

  @Override
  public final S copy(S value) {
    return value.copy();
  }

  @Override
  public final long copySize(S value) {
    return CopyCost.of(value, Purpose.SNAPSHOT);
  }

  @Override
  public final Savepoint<S> savepoint(S value) {
    return Savepoint.of(value);
  }

  @Override
  public final long savepointSize(S value) {
    return Journal.EMPTY_SIZE + CopyCost.of(value, Purpose.SAVEPOINT);
  }

  @Override
  public final void write(S value, DataOutput out) throws IOException {
    value.writeTo(out);
  }

  @Override
  public final S read(DataInput in, MemoryBudget budget) throws IOException {
    return reader.read(in, budget);
  }
}
