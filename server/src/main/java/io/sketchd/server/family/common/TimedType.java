package io.sketchd.server.family.common;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.SketchType;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.window.Timed;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The type of a sketch with a window or a half-life. To clients it looks like the plain one. */
public final class TimedType<S extends Sketch<S> & Timed> extends SketchType<S> {
  private final ValueType<?> plain;
  private final String family;

  /**
   * Creates the type.
   *
   * @param family the category of the commands that work on it
   */
  public TimedType(ValueType<?> plain, String family, String tag, ValueType.Reader<S> reader) {
    super(plain.name(), tag, reader);
    this.plain = plain;
    this.family = family;
  }

  /** Returns the error for combining plain, windowed and decaying sketches with each other. */
  public static CommandException unlike() {
    return new CommandException(
        "ERR keys to be combined must all have the same window or half-life, or none");
  }

  public String family() {
    return family;
  }

  @Override
  public String kind(S value) {
    return plain.tag();
  }

  @Override
  public Health health(S value, long now) {
    return value.health(Math.max(0, now));
  }

  /** Tells whether any of the keys from {@code from} up to {@code to} has this type. */
  public boolean isAmong(Call call, int from, int to) {
    for (int key = from; key < to; key++) {
      Entry entry = call.peek(key);
      if (entry != null && entry.as(this) != null) {
        return true;
      }
    }
    return false;
  }

  /** Reads a key that is to be combined with one of this type, or returns null if it is missing. */
  public @Nullable S readAlike(Call call, int key) {
    Entry entry = call.peek(key);
    if (entry != null && entry.as(this) == null && entry.type().name().equals(name())) {
      throw unlike();
    }
    return call.read(key, this);
  }

  /** As {@link #readAlike(Call, int)}, for the keys from {@code from} up to {@code to}. */
  public List<S> readAlike(Call call, int from, int to, String missingError) {
    List<S> sketches = new ArrayList<>();
    for (int key = from; key < to; key++) {
      S sketch = readAlike(call, key);
      if (sketch == null) {
        throw new CommandException(missingError);
      }
      sketches.add(sketch);
    }
    return sketches;
  }
}
