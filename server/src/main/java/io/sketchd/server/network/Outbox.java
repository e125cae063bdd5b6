package io.sketchd.server.network;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.ReplyBuffer;
import io.sketchd.server.session.Session;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.stats.Statistics.Event;
import io.sketchd.server.storage.log.WriteLog;
import java.util.List;
import java.util.Objects;

/** One connection's replies, from when they are made until the socket has taken them. */
final class Outbox {
  private static final long MAX_BACKLOG = 8 << 20;
  private static final long MAX_BACKLOG_UNDER_PRESSURE = 32 * 1024;

  private final Channel channel;
  private final Clients clients;
  private final Statistics statistics;
  private final WriteLog log;
  private final Session session;
  private final Runnable onSent;

  // Apart, so that a client that never stops writing does not keep its earlier replies waiting.
  private ReplyBuffer filling;
  private ReplyBuffer awaitingLog;

  private long sendingBytes;
  private long chargedBytes;
  private boolean abandoned;

  Outbox(Channel channel, Reception server, Session session, Runnable onSent) {
    this.channel = channel;
    this.session = session;
    this.onSent = onSent;
    clients = server.clients();
    statistics = server.statistics();
    log = server.log();
    filling = new ReplyBuffer(clients, session);
    awaitingLog = new ReplyBuffer(clients, session);
  }

  /** Returns the buffer for the next replies. */
  ReplyBuffer open() {
    filling.follow(awaitingLog.size() + sendingBytes);
    return filling;
  }

  long unsentBytes() {
    return filling.size() + awaitingLog.size() + sendingBytes;
  }

  /** Tells whether so much is unsent that the client's requests should wait. */
  boolean isFull() {
    long unsent = unsentBytes();
    return unsent > MAX_BACKLOG_UNDER_PRESSURE
        && (unsent > Math.min(MAX_BACKLOG, clients.maxReplyBytes() / 16)
            || clients.isMemoryShort());
  }

  /**
   * Sends what the log allows, and returns the position that the rest waits for, or 0.
   *
   * @param latestToo false while a worker has the buffer that {@link #open} gave
   */
  long send(boolean latestToo) {
    if (!trySend(awaitingLog)) {
      return awaitingLog.logPosition();
    }
    if (!latestToo || trySend(filling)) {
      return 0;
    }
    ReplyBuffer empty = awaitingLog;
    awaitingLog = filling;
    filling = empty;
    return awaitingLog.logPosition();
  }

  /** Drops what is held, as the connection has closed. No worker may have any of it. */
  void discard() {
    filling.discard();
    awaitingLog.discard();
  }

  private boolean trySend(ReplyBuffer replies) {
    WriteLog.State state = log.stateOf(replies.logPosition());
    // With one reply left out, a later one would be taken for it.
    abandoned |=
        state == WriteLog.State.ABANDONED
            || session.tie().wasDismissedBefore(replies.logPosition());
    if (abandoned) {
      replies.discard();
      session.closeAfterReply();
      return true;
    }
    if (state == WriteLog.State.PENDING) {
      return false;
    }
    if (state == WriteLog.State.LOST) {
      replies.refuseDependent(
          "MISCONF Errors writing to the log, so what this command wrote or read may be lost: "
              + Objects.requireNonNullElse(log.failure(), "the disk failed"));
    }
    if (replies.size() > 0) {
      write(replies);
    }
    return true;
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void write(ReplyBuffer replies) {
    long bytes = replies.size();
    long queued = channel.config().getWriteBufferHighWaterMark() - channel.bytesBeforeUnwritable();
    // A small send is not followed up, which keeps the usual case cheap.
    boolean followed = sendingBytes > 0 || bytes + queued > ReplyBuffer.FREE_BYTES;
    List<ByteBuf> chunks = replies.chunks();
    for (int i = 0; i < chunks.size(); i++) {
      if (followed && i == chunks.size() - 1) {
        account(bytes);
        ChannelFuture written = channel.write(chunks.get(i));
        written.addListener(done -> sent(bytes));
      } else {
        channel.write(chunks.get(i), channel.voidPromise());
      }
    }
    replies.clear();
    statistics.count(Event.BYTES_OUT, bytes);
    channel.flush();
  }

  private void sent(long bytes) {
    account(-bytes);
    onSent.run();
  }

  private void account(long bytes) {
    sendingBytes += bytes;
    long due = Math.max(0, sendingBytes - ReplyBuffer.FREE_BYTES);
    clients.charge(due - chargedBytes);
    chargedBytes = due;
  }
}
