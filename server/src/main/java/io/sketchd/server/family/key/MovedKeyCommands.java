package io.sketchd.server.family.key;

import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.command.Command.Flag.WHOLE_KEYSPACE;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.server.cluster.MoveRecords;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.string.Strings;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueTypes;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The writes by which a shard logs a move of slots. No client can send them. */
public final class MovedKeyCommands implements CommandFamily {
  private static final int FIRST_PIECE = 5;

  private final ValueTypes types;

  public MovedKeyCommands(ValueTypes types) {
    this.types = types;
  }

  @Override
  public String category() {
    return "keyspace";
  }

  @Override
  public void register(CommandTable table) {
    table.logOnly(MoveRecords.STATE, "state", MovedKeyCommands::state).with(WHOLE_KEYSPACE, FREES);
    table
        .logOnly(MoveRecords.PUT, "key expires-at last-piece numkeys key...", this::put)
        .withArity(-FIRST_PIECE)
        .with(METERED);
  }

  private static void state(Call call) {
    try {
      call.holdings().restore(ShardState.parse(new String(call.bytes(1), US_ASCII)));
    } catch (IOException e) {
      throw new CommandException("ERR " + e.getMessage());
    }
  }

  /** Makes a value of the strings that hold its earlier pieces, if any, and removes those. */
  private void put(Call call) {
    List<InputStream> pieces = new ArrayList<>();
    for (int key = FIRST_PIECE; key < call.count(); key++) {
      Entry piece = call.peek(key);
      if (piece == null) {
        throw CommandException.noSuchKey();
      }
      pieces.add(Strings.asStream(piece));
    }
    pieces.add(new ByteArrayInputStream(call.data(), call.offset(3), call.length(3)));
    Value<?> value;
    try {
      value =
          types.read(
              new DataInputStream(new SequenceInputStream(Collections.enumeration(pieces))), call);
    } catch (IOException e) {
      throw new CommandException("ERR a value cannot be read: " + e.getMessage());
    }
    call.put(call.id(1), value, call.integer(2));
    for (int key = FIRST_PIECE; key < call.count(); key++) {
      call.delete(key);
    }
  }
}
