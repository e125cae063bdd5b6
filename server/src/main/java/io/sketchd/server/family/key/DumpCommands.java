package io.sketchd.server.family.key;

import static io.sketchd.server.command.Command.Flag.DANGEROUS;
import static io.sketchd.server.command.Command.Flag.METERED;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.rdbvalue.RedisValues;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.rdb.Layout;
import io.sketchd.server.rdb.RdbException;
import io.sketchd.server.rdb.RdbPayload;
import io.sketchd.server.rdb.RdbType;
import io.sketchd.server.storage.snapshot.DumpPayload;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/** DUMP and RESTORE. */
public final class DumpCommands implements CommandFamily {
  private static final long UNSET = -1;
  private static final long NANOS_PER_PAYLOAD_BYTE = 20;
  private static final String BAD_FORMAT = "ERR Bad data format";

  private final ValueTypes valueTypes;

  public DumpCommands(ValueTypes valueTypes) {
    this.valueTypes = valueTypes;
  }

  @Override
  public String category() {
    return "keyspace";
  }

  @Override
  public void register(CommandTable table) {
    table.read("DUMP", "key", "Gives a value in the form that RESTORE takes.", DumpCommands::dump);
    table
        .write(
            "RESTORE",
            "key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]",
            "Creates a key from what DUMP gave, here or in Redis.",
            this::restore)
        .with(DANGEROUS, METERED);
  }

  private static void dump(Call call) {
    Entry entry = call.entry(1);
    if (entry == null) {
      call.reply().nil();
      return;
    }
    // Writing it twice, first only to measure it, spares a copy of a value of any size.
    long length = write(entry.value(), null);
    byte[] header = ("$" + length + "\r\n").getBytes(US_ASCII);
    call.reply().raw(header, 0, header.length);
    write(entry.value(), call.reply());
    call.reply().raw(header, header.length - 2, 2);
  }

  private static long write(Value<?> value, @Nullable ReplyWriter reply) {
    Payload payload = new Payload(reply);
    try {
      DumpPayload.write(value, payload);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return payload.length;
  }

  private void restore(Call call) {
    boolean replaces = false;
    boolean absolute = false;
    long idleSeconds = UNSET;
    long frequency = UNSET;
    for (int i = 4; i < call.count(); i++) {
      boolean hasValue = i + 1 < call.count();
      if (call.is(i, "REPLACE")) {
        replaces = true;
      } else if (call.is(i, "ABSTTL")) {
        absolute = true;
      } else if (call.is(i, "IDLETIME") && hasValue && frequency == UNSET) {
        idleSeconds = within(call.integer(++i), Long.MAX_VALUE, "IDLETIME value, must be >= 0");
      } else if (call.is(i, "FREQ") && hasValue && idleSeconds == UNSET) {
        frequency = within(call.integer(++i), 255, "FREQ value, must be >= 0 and <= 255");
      } else {
        throw CommandException.syntax();
      }
    }
    if (!replaces && call.exists(1)) {
      throw new CommandException("BUSYKEY Target key name already exists.");
    }
    long base = absolute ? 0 : call.now();
    long ttl = within(call.integer(2), Long.MAX_VALUE - base, "TTL value, must be >= 0");
    // Decoding can take far longer than reading, as for the members of a sorted set.
    call.expectWork(NANOS_PER_PAYLOAD_BYTE * call.length(3));
    Value<?> value = readPayload(call);
    if (ttl != 0 && base + ttl <= call.now()) {
      call.delete(1);
    } else {
      Entry entry = call.put(call.id(1), value, ttl == 0 ? Entry.NEVER : base + ttl);
      entry.markUsed(
          call.now() - 1000 * Math.min(Math.max(0, idleSeconds), Entry.MAX_IDLE_SECONDS));
    }
    call.reply().ok();
  }

  private Value<?> readPayload(Call call) {
    byte[] data = call.data();
    try {
      return DumpPayload.isSound(data, call.offset(3), call.length(3))
          ? DumpPayload.read(data, call.offset(3), call.length(3), valueTypes, call)
          : readRedisPayload(call);
    } catch (IOException e) {
      throw new CommandException(
          e.getCause() instanceof UnsupportedOperationException
              ? BAD_FORMAT + ": " + e.getMessage()
              : BAD_FORMAT);
    }
  }

  private static Value<?> readRedisPayload(Call call) throws IOException {
    RdbPayload payload = RdbPayload.open(call.data(), call.offset(3), call.length(3));
    if (payload == null) {
      throw new CommandException("ERR DUMP payload version or checksum are wrong");
    }
    RdbType type = payload.type();
    if (!RedisValues.supports(type)) {
      throw new CommandException(
          type.layout() == Layout.UNKNOWN
              ? BAD_FORMAT
              : BAD_FORMAT + ": sketchd does not hold the type " + type.label());
    }
    call.reserve(Entry.overhead(call.length(1)));
    Value<?> value = RedisValues.read(type, payload.value(), call.length(1), call);
    RdbException.check(payload.value().remaining() == 0, "bytes are left over after the value");
    return value;
  }

  private static long within(long value, long max, String what) {
    if (value < 0 || value > max) {
      throw new CommandException("ERR Invalid " + what);
    }
    return value;
  }

  /** Counts bytes, and passes them on to the reply if there is one. */
  private static final class Payload extends OutputStream {
    private final @Nullable ReplyWriter reply;
    private long length;

    Payload(@Nullable ReplyWriter reply) {
      this.reply = reply;
    }

    @Override
    public void write(int oneByte) {
      write(new byte[] {(byte) oneByte}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int count) {
      length += count;
      if (reply != null) {
        reply.raw(bytes, offset, count);
      }
    }
  }
}
