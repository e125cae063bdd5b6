package io.sketchd.server.network;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.sketchd.server.command.Clients;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** One connection's replies, from when they are made until the socket has taken them. */
final class Outbox {
  /** Sends this small are not followed up or accounted for, which keeps the usual case cheap. */
  private static final int FREE_BYTES = 8 * 1024;

  private static final long MAX_BACKLOG = 8 << 20;
  private static final long MAX_BACKLOG_UNDER_PRESSURE = 32 * 1024;
  private static final long NO_REPLY = Long.MAX_VALUE;
  private static final int RUN = 3;

  private final Channel channel;
  private final Clients clients;
  private final Runnable onSent;

  private final List<ByteBuf> held = new ArrayList<>();
  private long heldBytes;
  private long sendingBytes;
  private long chargedBytes;
  private boolean full;
  // The reply writer's position at the first held byte.
  private long origin;
  private long replyStart = NO_REPLY;
  private boolean overflowed;

  // Runs of held replies that acknowledge writes: for each, its start, its end, and their number.
  private long[] writeRuns = new long[RUN];
  private int writeRunsUsed;

  Outbox(Channel channel, Clients clients, Runnable onSent) {
    this.channel = channel;
    this.clients = clients;
    this.onSent = onSent;
  }

  /** Notes that the next byte added is the one that the reply writer writes at this position. */
  void follow(long position) {
    origin = position - heldBytes;
  }

  /** Notes that a reply starts here, which may be refused if it grows too large. */
  void startReply(long position) {
    replyStart = position - origin;
  }

  /** Ends a reply, and tells whether it was too large; if so, {@link #dropReply} must follow. */
  boolean endReply() {
    replyStart = overflowed ? replyStart : NO_REPLY;
    return overflowed;
  }

  /** Takes back the reply that was too large. The writer must have been flushed. */
  void dropReply(long position) {
    while (heldBytes > replyStart) {
      ByteBuf last = held.get(held.size() - 1);
      int cut = (int) Math.min(last.readableBytes(), heldBytes - replyStart);
      heldBytes -= cut;
      if (!last.writerIndex(last.writerIndex() - cut).isReadable()) {
        held.remove(held.size() - 1).release();
      }
    }
    overflowed = false;
    replyStart = NO_REPLY;
    follow(position);
    account();
  }

  void add(ByteBuf chunk) {
    // A chunk that holds the end of an earlier reply has to be kept.
    overflowed |= heldBytes >= replyStart && !hasRoom(chunk.readableBytes());
    if (overflowed) {
      chunk.release();
    } else {
      held.add(chunk);
      heldBytes += chunk.readableBytes();
      account();
    }
  }

  /** Marks one reply as acknowledging a write. */
  void markWrite(long from, long to) {
    if (from == to || overflowed) {
      return;
    }
    if (writeRunsUsed == 0 || writeRuns[writeRunsUsed - 2] != from - origin) {
      if (writeRunsUsed == writeRuns.length) {
        writeRuns = Arrays.copyOf(writeRuns, 2 * writeRunsUsed);
      }
      writeRuns[writeRunsUsed] = from - origin;
      writeRuns[writeRunsUsed + 2] = 0;
      writeRunsUsed += RUN;
    }
    writeRuns[writeRunsUsed - 2] = to - origin;
    writeRuns[writeRunsUsed - 1]++;
  }

  boolean hasWrites() {
    return writeRunsUsed > 0;
  }

  /** Replaces each held reply that acknowledges a write with this error. */
  void refuseWrites(String error) {
    ByteBuf replies = Unpooled.wrappedBuffer(held.size() + 1, held.toArray(ByteBuf[]::new));
    byte[] line = ("-" + error.replaceAll("[\r\n]", " ") + "\r\n").getBytes(ISO_8859_1);
    held.clear();
    for (int run = 0; run < writeRunsUsed; run += RUN) {
      held.add(replies.readRetainedSlice((int) writeRuns[run] - replies.readerIndex()));
      replies.readerIndex((int) writeRuns[run + 1]);
      for (long i = 0; i < writeRuns[run + 2]; i++) {
        held.add(Unpooled.wrappedBuffer(line));
      }
    }
    held.add(replies);
    heldBytes = held.stream().mapToLong(ByteBuf::readableBytes).sum();
    account();
  }

  /** Tells whether so much is unsent that the client's requests should wait. */
  boolean isFull() {
    return full;
  }

  boolean holdsReplies() {
    return heldBytes > 0;
  }

  long unsentBytes() {
    return heldBytes + sendingBytes;
  }

  /** Writes what is held, and returns how much that was. */
  @SuppressWarnings("FutureReturnValueIgnored")
  long send() {
    long bytes = heldBytes;
    long queued = channel.config().getWriteBufferHighWaterMark() - channel.bytesBeforeUnwritable();
    boolean followed = sendingBytes > 0 || bytes + queued > FREE_BYTES;
    for (int i = 0; i < held.size(); i++) {
      if (followed && i == held.size() - 1) {
        sendingBytes += bytes;
        ChannelFuture written = channel.write(held.get(i));
        written.addListener(done -> sent(bytes));
      } else {
        channel.write(held.get(i), channel.voidPromise());
      }
    }
    held.clear();
    heldBytes = 0;
    writeRunsUsed = 0;
    channel.flush();
    return bytes;
  }

  /** Drops what is held, as the connection has closed. */
  void discard() {
    held.forEach(ByteBuf::release);
    held.clear();
    heldBytes = 0;
    writeRunsUsed = 0;
    account();
  }

  private void sent(long bytes) {
    sendingBytes -= bytes;
    account();
    onSent.run();
  }

  private boolean hasRoom(int bytes) {
    long total = unsentBytes() + bytes;
    boolean room = total <= clients.maxReplyBytes() && clients.tryReserve(bytes, total);
    chargedBytes += room ? bytes : 0;
    return room;
  }

  private void account() {
    long unsent = unsentBytes();
    long due = Math.max(0, unsent - FREE_BYTES);
    if (due != chargedBytes) {
      clients.charge(due - chargedBytes);
      chargedBytes = due;
    }
    full =
        unsent > MAX_BACKLOG_UNDER_PRESSURE
            && (unsent > Math.min(MAX_BACKLOG, clients.maxReplyBytes() / 16)
                || clients.isMemoryShort());
  }
}
