package io.sketchd.server.sharding;

import io.sketchd.protocol.Request;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * What a source sends its target: a stream of writes to run, cut into parcels wherever one is full.
 * A frame is a u32 length, a u8 kind, the i64 time and seed, and then each word after its u32
 * length.
 */
final class Freight {
  /** Sends a parcel, and returns once the target has committed it. */
  @FunctionalInterface
  interface Carrier {
    void send(byte[] parcel) throws IOException;
  }

  /** The order of these is part of the protocol. */
  enum Kind {
    WRITE,
    LONG_WRITE,
    /** The words are names and values of the settings that later writes depend on. */
    SETTINGS
  }

  record Frame(Kind kind, long time, long seed, Request words) {}

  /** Takes a frame, which lasts only as long as the call. */
  @FunctionalInterface
  interface Receiver {
    void accept(Frame frame) throws IOException;
  }

  /** One is sent for each commit of the target, so this sets the speed of a move. */
  private static final int PARCEL_BYTES = 768 * 1024;

  private static final int FIELD_BYTES = 1 + 2 * Long.BYTES;

  private Freight() {}

  /** The source's end. */
  static final class Out {
    private final Carrier carrier;
    private final ByteBuffer parcel = ByteBuffer.allocate(PARCEL_BYTES);
    private long bytes;

    Out(Carrier carrier) {
      this.carrier = carrier;
    }

    @SuppressWarnings("EnumOrdinal")
    void add(Kind kind, long time, long seed, Request words) throws IOException {
      makeRoom(Integer.BYTES + FIELD_BYTES);
      int length =
          Math.toIntExact(FIELD_BYTES + (long) Integer.BYTES * words.count() + words.totalLength());
      parcel.putInt(length).put((byte) kind.ordinal()).putLong(time).putLong(seed);
      for (int word = 0; word < words.count(); word++) {
        makeRoom(Integer.BYTES);
        parcel.putInt(words.length(word));
        for (int done = 0; done < words.length(word); ) {
          makeRoom(1);
          int step = Math.min(words.length(word) - done, parcel.remaining());
          parcel.put(words.data(), words.offset(word) + done, step);
          done += step;
        }
      }
      bytes += Integer.BYTES + length;
    }

    /** Returns how many bytes have been added. */
    long bytes() {
      return bytes;
    }

    void flush() throws IOException {
      if (parcel.position() > 0) {
        carrier.send(takeRest());
      }
    }

    /** Returns what has not been sent, for the caller to send. */
    byte[] takeRest() {
      byte[] rest = new byte[parcel.flip().remaining()];
      parcel.get(rest).clear();
      return rest;
    }

    private void makeRoom(int wanted) throws IOException {
      if (parcel.remaining() < wanted) {
        flush();
      }
    }
  }

  /** The target's end. */
  static final class In {
    private final Request words = new Request();

    /** A frame whose rest is in later parcels. */
    private @Nullable ByteBuffer partial;

    /** Gives the frames that a parcel completes. */
    void read(byte[] bytes, Receiver receiver) throws IOException {
      ByteBuffer parcel = ByteBuffer.wrap(bytes);
      while (parcel.hasRemaining()) {
        ByteBuffer frame = partial == null ? allocate(parcel.getInt()) : partial;
        int step = Math.min(frame.remaining(), parcel.remaining());
        frame.put(bytes, parcel.position(), step);
        parcel.position(parcel.position() + step);
        partial = frame.hasRemaining() ? frame : null;
        if (partial == null) {
          receiver.accept(decode(frame.flip()));
        }
      }
    }

    boolean isInsideFrame() {
      return partial != null;
    }

    private static ByteBuffer allocate(int length) throws IOException {
      try {
        return ByteBuffer.allocate(length);
      } catch (OutOfMemoryError e) {
        throw new IOException("a write of " + length + " bytes does not fit its heap", e);
      }
    }

    @SuppressWarnings({"ByteBufferBackingArray", "EnumOrdinal"})
    private Frame decode(ByteBuffer frame) {
      Frame decoded =
          new Frame(Kind.values()[frame.get()], frame.getLong(), frame.getLong(), words);
      words.reset(frame.array());
      while (frame.hasRemaining()) {
        int length = frame.getInt();
        words.add(frame.position(), length);
        frame.position(frame.position() + length);
      }
      return decoded;
    }
  }
}
