package io.sketchd.server.session;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Replies to one client that have not been given to its socket, with the place in the log that they
 * have to wait for. One thread uses it at a time.
 */
public final class ReplyBuffer {
  /** So little is not accounted for, which keeps the usual case cheap. */
  public static final int FREE_BYTES = 8 * 1024;

  private static final long NO_REPLY = Long.MAX_VALUE;
  private static final int RUN = 3;

  private final Clients clients;
  private final Session session;
  private final List<ByteBuf> chunks = new ArrayList<>();
  private long size;
  private long chargedBytes;
  private long earlierBytes;
  private long logPosition;

  private long replyStart = NO_REPLY;
  private boolean overflowed;

  // Runs of replies that depend on the log: for each, its start, its end, and their number.
  private long[] runs = new long[RUN];
  private int runsUsed;

  public ReplyBuffer(Clients clients, Session session) {
    this.clients = clients;
    this.session = session;
  }

  public long size() {
    return size;
  }

  /** Notes how many unsent bytes come before these, which count against the client's limit. */
  public void follow(long earlierBytes) {
    this.earlierBytes = earlierBytes;
  }

  /** Notes that a reply starts at this offset, which may be refused if it grows too large. */
  public void startReply(long offset) {
    replyStart = offset;
  }

  /** Ends a reply, and tells whether it was too large; if so, {@link #truncate} must follow. */
  public boolean endReply() {
    replyStart = overflowed ? replyStart : NO_REPLY;
    return overflowed;
  }

  public void add(ByteBuf chunk) {
    // A chunk that holds the end of an earlier reply has to be kept.
    overflowed |= size >= replyStart && !hasRoom(chunk.readableBytes());
    if (overflowed) {
      chunk.release();
    } else {
      chunks.add(chunk);
      size += chunk.readableBytes();
      account();
    }
  }

  /** Takes back the latest reply, which started at this offset. */
  public void truncate(long offset) {
    while (size > offset) {
      ByteBuf last = chunks.get(chunks.size() - 1);
      int cut = (int) Math.min(last.readableBytes(), size - offset);
      size -= cut;
      if (!last.writerIndex(last.writerIndex() - cut).isReadable()) {
        chunks.remove(chunks.size() - 1).release();
      }
    }
    overflowed = false;
    account();
  }

  /** Marks one reply as showing or acknowledging what the log has to hold. */
  public void markDependent(long from, long to) {
    if (from != to && !overflowed) {
      addRun(from, to, 1);
    }
  }

  /** Keeps the replies from leaving before this position of the log is settled. */
  public void dependOn(long position) {
    logPosition = Math.max(logPosition, position);
  }

  public long logPosition() {
    return logPosition;
  }

  /** Moves another buffer's replies to the end of this one. */
  public void takeAll(ReplyBuffer other) {
    for (int run = 0; run < other.runsUsed; run += RUN) {
      addRun(size + other.runs[run], size + other.runs[run + 1], other.runs[run + 2]);
    }
    dependOn(other.logPosition);
    chunks.addAll(other.chunks);
    size += other.size;
    other.clear();
    account();
  }

  /** Replaces each reply that depends on the log with this error. */
  public void refuseDependent(String error) {
    if (runsUsed == 0) {
      return;
    }
    ByteBuf replies = Unpooled.wrappedBuffer(chunks.size() + 1, chunks.toArray(ByteBuf[]::new));
    byte[] line = ("-" + error.replaceAll("[\r\n]", " ") + "\r\n").getBytes(ISO_8859_1);
    chunks.clear();
    for (int run = 0; run < runsUsed; run += RUN) {
      chunks.add(replies.readRetainedSlice((int) runs[run] - replies.readerIndex()));
      replies.readerIndex((int) runs[run + 1]);
      for (long i = 0; i < runs[run + 2]; i++) {
        chunks.add(Unpooled.wrappedBuffer(line));
      }
    }
    chunks.add(replies);
    runsUsed = 0;
    size = chunks.stream().mapToLong(ByteBuf::readableBytes).sum();
    account();
  }

  /** Returns the replies. The caller takes them over, and must then {@link #clear}. */
  public List<ByteBuf> chunks() {
    return chunks;
  }

  public void clear() {
    chunks.clear();
    size = 0;
    runsUsed = 0;
    logPosition = 0;
    account();
  }

  /** Drops the replies, as nobody is there to read them. */
  public void discard() {
    chunks.forEach(ByteBuf::release);
    clear();
  }

  private void addRun(long from, long to, long replies) {
    if (runsUsed == 0 || runs[runsUsed - 2] != from) {
      if (runsUsed == runs.length) {
        runs = Arrays.copyOf(runs, 2 * runsUsed);
      }
      runs[runsUsed] = from;
      runs[runsUsed + 2] = 0;
      runsUsed += RUN;
    }
    runs[runsUsed - 2] = to;
    runs[runsUsed - 1] += replies;
  }

  private boolean hasRoom(int bytes) {
    long total = earlierBytes + size + bytes;
    boolean room = total <= clients.maxReplyBytes() && clients.tryReserve(session, bytes, total);
    chargedBytes += room ? bytes : 0;
    return room;
  }

  private void account() {
    long due = Math.max(0, size - FREE_BYTES);
    if (due != chargedBytes) {
      clients.charge(due - chargedBytes);
      chargedBytes = due;
    }
  }
}
