package io.sketchd.server.family.string;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.SketchType;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.cardinality.HyperLogLog;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The value types that clients know as strings. As in Redis, any of them can be read as bytes or,
 * if the bytes allow, as a HyperLogLog. Which one a key holds depends on what last wrote it.
 */
public final class Strings {
  /** What PFADD and PFMERGE leave. */
  public static final ValueType<HyperLogLog> HYPERLOGLOG =
      ValueType.ofSketch("string", "hll", HyperLogLog::readFrom);

  static final ValueType<StringValue> PLAIN =
      new SketchType<>("string", "string", StringValue::readFrom) {
        @Override
        public String encoding(StringValue value) {
          return value.encoding();
        }

        @Override
        public String kind(StringValue value) {
          return isHyperLogLog(value) ? HYPERLOGLOG.tag() : tag();
        }

        @Override
        public @Nullable Health health(StringValue value, long now) {
          if (!isHyperLogLog(value)) {
            return null;
          }
          try {
            return HyperLogLog.fromRedisString(value.array(), 0, value.length()).health();
          } catch (SketchFormatException damaged) {
            return null;
          }
        }
      };

  private static final ValueType<HyperLogLogString> DECODED =
      new SketchType<>("string", "hll-string", HyperLogLogString::readFrom) {
        @Override
        public String kind(HyperLogLogString value) {
          return HYPERLOGLOG.tag();
        }
      };

  static final List<ValueType<?>> TYPES = List.of(PLAIN, HYPERLOGLOG, DECODED);

  private static final int CACHED_COUNT_OFFSET = 8;

  private Strings() {}

  /** Returns the value that SET makes of these bytes. It may keep the array. */
  public static Value<?> valueOf(byte[] bytes, int keyLength) {
    HyperLogLogString decoded = HyperLogLogString.tryOf(bytes);
    return decoded != null
        ? new Value<>(DECODED, decoded)
        : new Value<>(PLAIN, StringValue.of(bytes, keyLength));
  }

  /** Returns the bytes of a key that holds a string, for as long as it is held and unchanged. */
  public static InputStream asStream(Entry entry) {
    StringValue string = bytes(entry);
    return new ByteArrayInputStream(string.array(), 0, string.length());
  }

  private static boolean isHyperLogLog(StringValue string) {
    return HyperLogLog.isRedisString(string.array(), 0, string.length());
  }

  /** Returns a key's value as a HyperLogLog, for reading; or fails with Redis's error. */
  public static HyperLogLog hyperLogLog(Entry entry) {
    HyperLogLog sketch = entry.as(HYPERLOGLOG);
    if (sketch != null) {
      return sketch;
    }
    HyperLogLogString decoded = entry.as(DECODED);
    if (decoded != null) {
      return decoded.sketch();
    }
    StringValue string = withHyperLogLogHeader(entry);
    try {
      return HyperLogLog.fromRedisString(string.array(), 0, string.length());
    } catch (SketchFormatException e) {
      throw new CommandException("INVALIDOBJ Corrupted HLL object detected");
    }
  }

  /**
   * Returns the count that a HyperLogLog's header holds, or a negative number if that is stale.
   * Fails with Redis's error if there is no such header; the registers are not looked at.
   */
  public static long countInHeader(Entry entry) {
    if (entry.as(HYPERLOGLOG) != null) {
      return -1;
    }
    HyperLogLogString decoded = entry.as(DECODED);
    byte[] header = decoded != null ? decoded.header() : withHyperLogLogHeader(entry).array();
    return ByteBuffer.wrap(header).order(ByteOrder.LITTLE_ENDIAN).getLong(CACHED_COUNT_OFFSET);
  }

  /** Fails with Redis's error unless the value starts as a HyperLogLog does. */
  public static void requireHyperLogLogHeader(Entry entry) {
    if (entry.as(HYPERLOGLOG) == null && entry.as(DECODED) == null) {
      withHyperLogLogHeader(entry);
    }
  }

  /** Returns what SET makes of an argument, having reserved its memory. */
  static Value<?> fromArgument(Call call, int key, int argument) {
    long plainSize = StringValue.sizeFor(call.length(argument));
    call.reserve(Entry.overhead(call.length(key)) + plainSize);
    Value<?> value = valueOf(call.bytes(argument), call.length(key));
    call.reserve(Math.max(0, value.sizeInBytes() - plainSize));
    return value;
  }

  /** Returns a key's bytes for reading, or null if it is missing. Another type is an error. */
  static @Nullable StringValue read(Call call, int key) {
    Entry entry = call.entry(key);
    return entry == null ? null : bytes(entry);
  }

  static StringValue bytes(Entry entry) {
    StringValue string = bytesIfString(entry);
    if (string == null) {
      throw CommandException.wrongType();
    }
    return string;
  }

  static @Nullable StringValue bytesIfString(Entry entry) {
    HyperLogLog sketch = entry.as(HYPERLOGLOG);
    if (sketch != null) {
      return StringValue.ofRaw(sketch.toRedisString());
    }
    HyperLogLogString decoded = entry.as(DECODED);
    return decoded != null ? decoded.toPlainString() : entry.as(PLAIN);
  }

  static void reply(Call call, @Nullable StringValue string) {
    if (string == null) {
      call.reply().nil();
    } else {
      call.expectWork(string.length());
      call.reply().bulk(string.array(), 0, string.length());
    }
  }

  private static StringValue withHyperLogLogHeader(Entry entry) {
    StringValue string = bytes(entry);
    if (!HyperLogLog.isRedisString(string.array(), 0, string.length())) {
      throw new CommandException("WRONGTYPE Key is not a valid HyperLogLog string value.");
    }
    return string;
  }
}
