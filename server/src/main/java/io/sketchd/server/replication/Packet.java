package io.sketchd.server.replication;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.server.group.Fields;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;

/** A message between the shards of a cluster. */
public record Packet(Fields fields, @SuppressWarnings("ArrayRecordComponent") byte[] body) {
  /**
   * Answers a packet, on a thread that may wait. What it throws reaches the sender as a refusal.
   */
  @FunctionalInterface
  public interface Receiver {
    Packet answer(Packet request) throws IOException;
  }

  public static final Packet EMPTY = of(Map.of());

  public static Packet of(Map<String, String> fields) {
    return new Packet(new Fields(fields), new byte[0]);
  }

  /** Returns one whose body is a value's text. */
  public static Packet describing(Object value) {
    return new Packet(EMPTY.fields, value.toString().getBytes(US_ASCII));
  }

  /** Reads a body that is text. */
  public <T> T parseBody(Function<String, T> parser) throws IOException {
    return new Fields(Map.of("body", new String(body, US_ASCII))).parse("body", parser);
  }

  /** Returns one with more fields. */
  public Packet with(Map<String, String> more) {
    Map<String, String> all = new HashMap<>(fields.all());
    all.putAll(more);
    return new Packet(new Fields(all), body);
  }

  /** Returns about how many bytes it takes on the wire. */
  public long size() {
    return body.length
        + fields.all().entrySet().stream()
            .mapToLong(field -> 4L + field.getKey().length() + field.getValue().length())
            .sum();
  }
}
