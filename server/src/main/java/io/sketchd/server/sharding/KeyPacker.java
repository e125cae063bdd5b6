package io.sketchd.server.sharding;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.protocol.Request;
import io.sketchd.server.cluster.MoveRecords;
import io.sketchd.server.keyspace.SnapshotView;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.slot.HashSlot;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongConsumer;

/**
 * Turns keys into the writes that create them on another shard. A large value goes as strings of
 * its own slot, which the last write puts together, so it needs nothing new of a log or a snapshot.
 */
final class KeyPacker {
  /** Small enough to share an entry of the log with others, and to run without a claim. */
  private static final int PIECE_BYTES = 64 * 1024;

  private static final byte[] SET = ascii("SET");
  private static final byte[] PUT = ascii(MoveRecords.PUT);

  private final Freight.Out freight;
  private final long moveId;
  private final long time;
  private final LongConsumer onAssembly;
  private final Pieces pieces = new Pieces();
  private final DataOutputStream out = new DataOutputStream(pieces);

  /** {@code onAssembly} hears how large a value is, just before the write that puts it together. */
  KeyPacker(Freight.Out freight, long moveId, long time, LongConsumer onAssembly) {
    this.freight = freight;
    this.moveId = moveId;
    this.time = time;
    this.onAssembly = onAssembly;
  }

  void add(SnapshotView.Item item) throws IOException {
    pieces.begin(item.key());
    ValueTypes.write(item.value(), out);
    List<byte[]> words =
        new ArrayList<>(
            List.of(
                PUT,
                item.key(),
                ascii(item.expiresAt()),
                pieces.take(),
                ascii(pieces.names.size())));
    words.addAll(pieces.names);
    if (pieces.names.isEmpty()) {
      freight.add(Freight.Kind.WRITE, time, 0, Request.of(words));
    } else {
      onAssembly.accept(item.value().sizeInBytes());
      freight.add(Freight.Kind.LONG_WRITE, time, 0, Request.of(words));
      freight.flush();
      onAssembly.accept(0);
    }
  }

  private static byte[] ascii(Object text) {
    return text.toString().getBytes(US_ASCII);
  }

  private final class Pieces extends OutputStream {
    final List<byte[]> names = new ArrayList<>();

    private final byte[] piece = new byte[PIECE_BYTES];
    private int length;
    private byte[] key = {};
    private String prefix = "";

    void begin(byte[] next) {
      key = next;
      names.clear();
    }

    byte[] take() {
      byte[] taken = Arrays.copyOf(piece, length);
      length = 0;
      return taken;
    }

    @Override
    public void write(int oneByte) throws IOException {
      makeRoom();
      piece[length++] = (byte) oneByte;
    }

    @Override
    public void write(byte[] bytes, int offset, int count) throws IOException {
      for (int done = 0; done < count; ) {
        makeRoom();
        int step = Math.min(count - done, PIECE_BYTES - length);
        System.arraycopy(bytes, offset + done, piece, length, step);
        length += step;
        done += step;
      }
    }

    private void makeRoom() throws IOException {
      if (length == PIECE_BYTES) {
        if (names.isEmpty()) {
          // The move's id is random, so no user's key has such a name.
          prefix = "{" + HashSlot.tagOf(HashSlot.of(key)) + "}" + Long.toHexString(moveId) + ":";
        }
        byte[] name = ascii(prefix + names.size());
        names.add(name);
        freight.add(Freight.Kind.WRITE, time, 0, Request.of(List.of(SET, name, take())));
      }
    }
  }
}
