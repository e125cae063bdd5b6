package io.sketchd.server.keyspace;

import io.sketchd.server.config.Config;
import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.memory.Savepoint;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** All that the keyspace, snapshots and DUMP need to know of one kind of value. */
public interface ValueType<T> {
  /** A sketch's static {@code readFrom}. */
  @FunctionalInterface
  interface Reader<T> {
    T read(DataInput in, MemoryBudget budget) throws IOException;
  }

  /** Returns the type of a sketch that needs nothing special. */
  static <S extends Sketch<S>> ValueType<S> ofSketch(String name, String tag, Reader<S> reader) {
    return new SketchType<>(name, tag, reader);
  }

  /** Returns what TYPE answers. Several types may share a name. */
  String name();

  /** Returns the short, unique word that marks this type in stored data. It never changes. */
  String tag();

  /** Returns the heap a value holds. Called before and after each write, so it must be cheap. */
  long sizeInBytes(T value);

  /** Returns a copy that later writes do not affect, and that another thread may read. */
  T copy(T value);

  /**
   * Returns the heap that {@link #copy} takes at once inside a {@code PageLease}, without what it
   * shares with the value. Any other copy may take up to {@link #sizeInBytes}.
   */
  default long copySize(T value) {
    return sizeInBytes(value);
  }

  /** Returns a way to undo the changes that the value is about to get. */
  default Savepoint<T> savepoint(T value) {
    return Savepoint.ofCopy(copy(value));
  }

  /** Returns the heap that {@link #savepoint} takes at once. */
  default long savepointSize(T value) {
    return copySize(value);
  }

  /** Writes a value, starting with the version of its layout. */
  void write(T value, DataOutput out) throws IOException;

  /** Reads a value from bytes that cannot be trusted, asking the budget before it allocates. */
  T read(DataInput in, MemoryBudget budget) throws IOException;

  /** Returns what OBJECT ENCODING answers. */
  default String encoding(T value) {
    return "raw";
  }

  /** Returns what SKETCH.INFO, the metrics and the tools call a value. */
  default String kind(T value) {
    return tag();
  }

  /** Returns a value's health at a Unix time in milliseconds, or null if it is not a sketch. */
  default @Nullable Health health(T value, long now) {
    return value instanceof Diagnosable sketch ? sketch.health() : null;
  }

  /** As {@link #health(Object, long)}, for a type to override if a setting limits its values. */
  default @Nullable Health health(T value, long now, Config config) {
    return health(value, now);
  }

  /** Tells whether a key that a write leaves with this value should be removed. */
  default boolean isEmpty(T value) {
    return false;
  }
}
