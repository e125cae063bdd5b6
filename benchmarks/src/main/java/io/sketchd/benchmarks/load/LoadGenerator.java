package io.sketchd.benchmarks.load;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.HdrHistogram.Histogram;

/**
 * Loads one server with one kind of request, from the calling thread.
 *
 * <p>It has to outrun the server, so a batch costs one write, one read and no allocation. The
 * connections last from run to run, so that accepting them is no part of a measurement.
 */
public final class LoadGenerator implements Closeable {
  private static final int SILENCE_LIMIT_SECONDS = 60;
  private static final long HIGHEST_LATENCY = TimeUnit.HOURS.toNanos(1);
  private static final int LATENCY_DIGITS = 3;
  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();

  private final String description;
  private final int inFlight;
  private final Selector selector = Selector.open();
  private final List<Pipeline> pipelines = new ArrayList<>();
  private final List<Pipeline> ready = new ArrayList<>();
  private final Consumer<SelectionKey> noteReady;

  /** Opens the connections. */
  public LoadGenerator(InetSocketAddress server, Request request, Traffic traffic)
      throws IOException {
    description = request.command() + " on " + server.getHostString() + ":" + server.getPort();
    inFlight = traffic.inFlight();
    noteReady = key -> ready.add((Pipeline) key.attachment());
    try {
      while (pipelines.size() < traffic.connections()) {
        pipelines.add(new Pipeline(server, selector, request, traffic));
      }
    } catch (IOException e) {
      close();
      throw described(e);
    }
  }

  /** Sends exactly so many requests. The same seed gives the same requests. */
  public LoadResult send(long requests, long seed) throws IOException {
    return run(new Run(requests, () -> false, seed));
  }

  /** Sends requests until told to stop, which is asked after each batch. */
  public LoadResult sendUntil(BooleanSupplier stop, long seed) throws IOException {
    return run(new Run(Long.MAX_VALUE, stop, seed));
  }

  /** Sends requests for about so many seconds. */
  public LoadResult sendFor(double seconds, long seed) throws IOException {
    long start = System.nanoTime();
    return sendUntil(() -> System.nanoTime() - start >= seconds * 1e9, seed);
  }

  private LoadResult run(Run run) throws IOException {
    long cpuBefore = THREADS.getCurrentThreadCpuTime();
    long start = System.nanoTime();
    try {
      run.toEnd();
    } catch (IOException e) {
      throw described(e);
    }
    double seconds = (System.nanoTime() - start) / 1e9;
    double cpuSeconds = (THREADS.getCurrentThreadCpuTime() - cpuBefore) / 1e9;
    return new LoadResult(run.latencies.getTotalCount(), seconds, run.latencies, cpuSeconds);
  }

  private IOException described(IOException cause) {
    return new IOException(description + ": " + cause.getMessage(), cause);
  }

  @Override
  public void close() throws IOException {
    selector.close();
    for (Pipeline pipeline : pipelines) {
      pipeline.close();
    }
  }

  private final class Run {
    private final Histogram latencies = new Histogram(HIGHEST_LATENCY, LATENCY_DIGITS);
    private final BooleanSupplier stop;
    private final Digits digits;
    private long unsent;
    private int batchesInFlight;

    Run(long requests, BooleanSupplier stop, long seed) {
      this.unsent = requests;
      this.stop = stop;
      this.digits = new Digits(seed);
    }

    void toEnd() throws IOException {
      for (Pipeline pipeline : pipelines) {
        sendBatch(pipeline);
      }
      while (batchesInFlight > 0) {
        serveReady();
      }
    }

    private void serveReady() throws IOException {
      awaitReady();
      for (int i = 0; i < ready.size(); i++) {
        Pipeline pipeline = ready.get(i);
        if (pipeline.advance(latencies)) {
          batchesInFlight--;
          if (!stop.getAsBoolean()) {
            sendBatch(pipeline);
          }
        }
      }
    }

    private void sendBatch(Pipeline pipeline) throws IOException {
      if (unsent > 0) {
        int requests = (int) Math.min(unsent, inFlight);
        unsent -= requests;
        batchesInFlight++;
        pipeline.send(requests, digits);
      }
    }

    private void awaitReady() throws IOException {
      ready.clear();
      selector.select(noteReady, TimeUnit.SECONDS.toMillis(SILENCE_LIMIT_SECONDS));
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException("interrupted");
      }
      if (ready.isEmpty()) {
        throw new SocketTimeoutException("no reply in " + SILENCE_LIMIT_SECONDS + " s");
      }
    }
  }
}
