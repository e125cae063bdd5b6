package io.sketchd.server.dispatch;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.session.ReplyBuffer;
import io.sketchd.server.session.Session;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One thread's reply writer, and the client that it is writing to. */
final class ReplyStream {
  private final ReplyWriter writer =
      new ReplyWriter(PooledByteBufAllocator.DEFAULT, chunk -> buffer().add(chunk));
  private final ReplyWriter discarded =
      new ReplyWriter(new UnpooledByteBufAllocator(false), ByteBuf::release);

  private @Nullable Session session;
  private @Nullable ReplyBuffer buffer;
  // The writer's position at the buffer's first byte.
  private long origin;
  private long replyStart;
  private boolean muted;

  /** Writes to this client from now on. It may not be called in the middle of a reply. */
  void open(Session client, ReplyBuffer replies) {
    writer.flush();
    session = client;
    buffer = replies;
    origin = writer.position() - replies.size();
  }

  /** Completes the buffer, which another thread may then use. */
  void flush() {
    writer.flush();
  }

  Session session() {
    return Objects.requireNonNull(session);
  }

  ReplyBuffer buffer() {
    return Objects.requireNonNull(buffer);
  }

  ReplyWriter writer() {
    Session client = session();
    writer.useResp3(client.isResp3());
    return muted || client.isMuted() ? discarded : writer;
  }

  void withoutReplies(Runnable action) {
    boolean wasMuted = muted;
    muted = true;
    try {
      action.run();
    } finally {
      muted = wasMuted;
    }
  }

  void startReply() {
    replyStart = writer.position() - origin;
    buffer().startReply(replyStart);
  }

  /** Takes back what has been written since the reply started. */
  void retract() {
    retractTo(replyStart);
  }

  /** Returns a place within the reply that {@link #retractTo} can go back to. */
  long mark() {
    return writer.position() - origin;
  }

  void retractTo(long mark) {
    if (mark() != mark) {
      writer.flush();
      // A reply that overflowed before the mark stays so.
      if (mark <= buffer().size()) {
        buffer().truncate(mark);
        origin = writer.position() - mark;
      }
    }
  }

  /** Ends a reply, and tells whether it was too large. If so, it has been taken back. */
  boolean endReply(boolean dependsOnLog) {
    if (dependsOnLog) {
      buffer().markDependent(replyStart, mark());
    }
    if (!buffer().endReply()) {
      return false;
    }
    retract();
    buffer().endReply();
    return true;
  }

  /** Adds replies that another thread has written. */
  void append(ReplyBuffer written) {
    writer.flush();
    buffer().takeAll(written);
    origin = writer.position() - buffer().size();
  }
}
