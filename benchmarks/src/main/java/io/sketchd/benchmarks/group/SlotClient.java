package io.sketchd.benchmarks.group;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedReader;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.Proxy;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Adds one to each of some counters of one slot, a batch at a time, and follows MOVED. Every reply
 * must be the number of its batch, so an increment that is lost or counted twice is a failure.
 */
public final class SlotClient implements Closeable {
  private static final String WAIT = "*3\r\n$4\r\nWAIT\r\n$1\r\n1\r\n$1\r\n0\r\n";

  private final List<String> requests;
  private final boolean awaitsReplica;
  private final Thread thread = new Thread(this::run, "slot client");
  private final AtomicLong answered = new AtomicLong();
  private final AtomicLong longestNanos = new AtomicLong();
  private volatile boolean isStopped;
  private volatile @Nullable IOException failure;
  private InetSocketAddress owner;

  private SlotClient(InetSocketAddress owner, String prefix, int inFlight, boolean awaitsReplica) {
    this.owner = owner;
    this.awaitsReplica = awaitsReplica;
    requests =
        IntStream.range(0, inFlight)
            .mapToObj(i -> prefix + i)
            .map(key -> "*2\r\n$4\r\nINCR\r\n$" + key.length() + "\r\n" + key + "\r\n")
            .toList();
  }

  /** Starts to write, on a thread of its own, to new keys that begin with a hash tag. */
  public static SlotClient start(
      InetSocketAddress owner, String prefix, int inFlight, boolean awaitsReplica) {
    SlotClient client = new SlotClient(owner, prefix, inFlight, awaitsReplica);
    client.thread.start();
    return client;
  }

  /** Returns how many increments have been acknowledged, or throws why they have stopped. */
  public long answered() throws IOException {
    IOException cause = failure;
    if (cause != null) {
      throw new IOException("INCR: " + cause.getMessage(), cause);
    }
    return answered.get();
  }

  /**
   * Returns the seconds of the slowest batch, redirections included, since this was last called.
   */
  public double takeLongestWait() {
    return longestNanos.getAndSet(0) / 1e9;
  }

  @Override
  public void close() throws IOException {
    isStopped = true;
    try {
      thread.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    answered();
  }

  private void run() {
    List<String> unsent = requests;
    byte[] whole = encode(requests);
    long batch = 1;
    long startedAt = System.nanoTime();
    while (!isStopped) {
      try (Socket socket = new Socket(Proxy.NO_PROXY)) {
        socket.connect(owner);
        socket.setTcpNoDelay(true);
        socket.setSoTimeout((int) Replicated.PATIENCE.toMillis());
        BufferedReader in =
            new BufferedReader(new InputStreamReader(socket.getInputStream(), US_ASCII));
        while (!isStopped) {
          socket.getOutputStream().write(unsent.size() == requests.size() ? whole : encode(unsent));
          unsent = unsent.subList(readReplies(in, unsent.size(), batch), unsent.size());
          if (!unsent.isEmpty()) {
            break;
          }
          long now = System.nanoTime();
          longestNanos.accumulateAndGet(now - startedAt, Math::max);
          answered.addAndGet(requests.size());
          startedAt = now;
          unsent = requests;
          batch++;
        }
      } catch (IOException e) {
        failure = e;
        return;
      }
    }
  }

  /** Returns how many requests ran. The rest were sent on to the new {@link #owner}. */
  private int readReplies(BufferedReader in, int count, long batch) throws IOException {
    String expected = ":" + batch;
    int done = 0;
    for (int i = 0; i < count; i++) {
      String reply = readLine(in);
      if (reply.equals(expected) && done == i) {
        done++;
      } else if (reply.startsWith("-MOVED ")) {
        owner = Yard.address(Integer.parseInt(reply.substring(reply.lastIndexOf(':') + 1)));
      } else {
        throw new ProtocolException("got \"" + reply + "\" for \"" + expected + "\"");
      }
    }
    if (awaitsReplica && !readLine(in).startsWith(":")) {
      throw new ProtocolException("WAIT failed");
    }
    return done;
  }

  private byte[] encode(List<String> batch) {
    return (String.join("", batch) + (awaitsReplica ? WAIT : "")).getBytes(US_ASCII);
  }

  private static String readLine(BufferedReader in) throws IOException {
    String line = in.readLine();
    if (line == null) {
      throw new EOFException("the server closed the connection");
    }
    return line;
  }
}
