package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A client with quick requests, on a thread of its own, that notes how long it is kept waiting. */
final class Bystander implements Closeable {
  /** So many keys that some fall in each part of any server's keyspace. */
  static final int KEYS = 256;

  private static final int WARM_UP_ROUNDS = 2000;
  private static final Duration PAUSE = Duration.ofMillis(1);
  private static final List<String[]> REQUESTS =
      List.of(
          new String[] {"PING"},
          Stream.concat(Stream.of("EXISTS"), IntStream.range(0, KEYS).mapToObj(i -> "other" + i))
              .toArray(String[]::new),
          new String[] {"SET", "other", "value"});

  private final Server client;
  private final FutureTask<Double> watching = new FutureTask<>(this::watch);
  private volatile boolean stopped;

  Bystander(Server client) throws IOException {
    this.client = client;
    for (int i = 0; i < WARM_UP_ROUNDS; i++) {
      askOnce();
    }
    Thread thread = new Thread(watching, "bystander");
    thread.setDaemon(true);
    thread.start();
  }

  /** Stops, and returns the longest wait in seconds. It throws if a request was refused. */
  double longestWait() throws IOException {
    stopped = true;
    try {
      return watching.get();
    } catch (ExecutionException e) {
      throw new IOException(String.valueOf(e.getCause()), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    }
  }

  @Override
  public void close() throws IOException {
    stopped = true;
    client.close();
  }

  private double watch() throws IOException {
    long longest = 0;
    do {
      longest = Math.max(longest, askOnce());
      Poll.pause(PAUSE);
    } while (!stopped);
    return longest / 1e9;
  }

  private long askOnce() throws IOException {
    long longest = 0;
    for (String[] request : REQUESTS) {
      long start = System.nanoTime();
      client.call(request);
      longest = Math.max(longest, System.nanoTime() - start);
    }
    return longest;
  }
}
