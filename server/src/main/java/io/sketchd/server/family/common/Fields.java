package io.sketchd.server.family.common;

import io.sketchd.protocol.ReplyWriter;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The map that an INFO command answers, in the order in which its fields are added. */
public final class Fields {
  private final Map<String, Consumer<ReplyWriter>> fields = new LinkedHashMap<>();

  /**
   * Writes a field at once, in the form of the families that Redis has: its name is a simple
   * string.
   */
  public static void writeRedisField(ReplyWriter reply, String name, long value) {
    reply.simple(name);
    reply.integer(value);
  }

  public Fields add(String name, long value) {
    return put(name, reply -> reply.integer(value));
  }

  public Fields add(String name, double value) {
    return put(name, reply -> reply.decimal(value));
  }

  public Fields add(String name, OptionalDouble value) {
    return value.isPresent() ? add(name, value.getAsDouble()) : put(name, ReplyWriter::nil);
  }

  public Fields add(String name, @Nullable String value) {
    return put(name, value == null ? ReplyWriter::nil : reply -> reply.bulk(value));
  }

  /** Adds a length of time in seconds: an integer, unless it has a fraction. */
  public Fields addSeconds(String name, long millis) {
    return millis % 1000 == 0 ? add(name, millis / 1000) : add(name, millis / 1000.0);
  }

  public void writeTo(ReplyWriter reply) {
    reply.map(fields.size());
    fields.forEach(
        (name, value) -> {
          reply.bulk(name);
          value.accept(reply);
        });
  }

  private Fields put(String name, Consumer<ReplyWriter> value) {
    fields.put(name, value);
    return this;
  }
}
