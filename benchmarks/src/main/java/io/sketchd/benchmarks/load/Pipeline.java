package io.sketchd.benchmarks.load;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** One connection of the generator, with the batch it has in flight. */
final class Pipeline implements Closeable {
  private static final int READ_BUFFER_BYTES = 64 * 1024;
  // With no timeout, it answers only once a replica has the writes.
  private static final Request WAIT = new Request("WAIT 1 0", Reply.COUNT);

  private final Request request;
  private final ByteBuffer batch;
  private final ByteBuffer @Nullable [] batchAndWait;
  private final ByteBuffer replies = ByteBuffer.allocateDirect(READ_BUFFER_BYTES);
  private final SocketChannel channel;
  private final SelectionKey key;
  private int sent;
  private int awaited;
  private long sentAt;

  Pipeline(InetSocketAddress server, Selector selector, Request request, Traffic traffic)
      throws IOException {
    this.request = request;
    batch = request.newBatch(traffic.inFlight());
    batchAndWait = traffic.awaitsReplica() ? new ByteBuffer[] {batch, WAIT.newBatch(1)} : null;
    channel = SocketChannel.open(server);
    channel.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
    key = channel.register(selector, SelectionKey.OP_READ, this);
  }

  void send(int requests, Digits digits) throws IOException {
    request.renew(batch, requests, digits);
    if (batchAndWait != null) {
      batchAndWait[1].rewind();
    }
    sent = requests;
    awaited = requests;
    sentAt = System.nanoTime();
    write();
  }

  /** Writes and reads what the socket is ready for. Tells whether that completed the batch. */
  boolean advance(Histogram latencies) throws IOException {
    int ready = key.readyOps();
    if ((ready & SelectionKey.OP_WRITE) != 0) {
      write();
    }
    return (ready & SelectionKey.OP_READ) != 0 && read(latencies);
  }

  private void write() throws IOException {
    ByteBuffer last;
    if (batchAndWait == null) {
      channel.write(batch);
      last = batch;
    } else {
      channel.write(batchAndWait);
      last = batchAndWait[1];
    }
    key.interestOps(SelectionKey.OP_READ | (last.hasRemaining() ? SelectionKey.OP_WRITE : 0));
  }

  private boolean read(Histogram latencies) throws IOException {
    if (channel.read(replies) < 0) {
      throw new EOFException("the server closed the connection");
    }
    long latency = System.nanoTime() - sentAt;
    return batchAndWait == null
        ? takeReplies(latencies, latency)
        : takeRepliesAndWait(latencies, latency);
  }

  private boolean takeRepliesAndWait(Histogram latencies, long latency) throws IOException {
    awaited -= request.reply().consume(replies.flip(), awaited);
    boolean isComplete = awaited == 0 && WAIT.reply().consume(replies, 1) == 1;
    if (isComplete && replies.hasRemaining()) {
      throw new ProtocolException("got more replies than there were requests");
    }
    keepUnread();
    if (isComplete) {
      latencies.recordValueWithCount(latency, sent);
    }
    return isComplete;
  }

  private boolean takeReplies(Histogram latencies, long latency) throws IOException {
    int answered = request.reply().consume(replies.flip());
    keepUnread();
    if (answered > awaited) {
      throw new ProtocolException("got more replies than there were requests");
    }
    if (answered == 0) {
      return false;
    }
    latencies.recordValueWithCount(latency, answered);
    awaited -= answered;
    return awaited == 0;
  }

  private void keepUnread() throws ProtocolException {
    if (!replies.compact().hasRemaining()) {
      throw new ProtocolException("got a reply of over " + READ_BUFFER_BYTES + " bytes");
    }
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
