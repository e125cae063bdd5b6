package io.sketchd.server.dispatch;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.keyspace.KeyQueue;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.log.WriteLog;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The threads that take over the requests which would hold up an event loop. */
public final class Workers implements AutoCloseable {
  private static final int CORES = Runtime.getRuntime().availableProcessors();

  /** More than there are cores, so that a few very long commands leave room for the merely long. */
  static final int LONG_WORK_THREADS = Math.max(8, 2 * CORES);

  final KeyQueue queue;
  final WriteLog log;

  // Apart, so that a request that only waits for a lock never queues behind long ones.
  private final ScheduledExecutorService forShortWork =
      Executors.newScheduledThreadPool(
          Math.max(2, CORES), new DefaultThreadFactory("waiter", true));
  private final ExecutorService forLongWork =
      Executors.newFixedThreadPool(LONG_WORK_THREADS, new DefaultThreadFactory("worker", true));

  private final ThreadLocal<RequestRunner> runners;
  private final Fatal fatal;

  public Workers(Supplier<RequestRunner> runners, KeyQueue queue, WriteLog log, Fatal fatal) {
    this.runners = ThreadLocal.withInitial(runners);
    this.queue = queue;
    this.log = log;

    this.fatal = fatal;
  }

  /** Stops taking work. What has been taken goes on, but nobody hears its answer. */
  @Override
  public void close() {
    forShortWork.shutdown();
    forLongWork.shutdown();
  }

  /** Runs a task on a worker, and tells whether it will: the server may be stopping. */
  boolean run(boolean isLong, Consumer<RequestRunner> task) {
    try {
      (isLong ? forLongWork : forShortWork).execute(guard(task));
      return true;
    } catch (RejectedExecutionException stopping) {
      return false;
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  void runLater(long millis, Consumer<RequestRunner> task) {
    try {
      forShortWork.schedule(guard(task), millis, MILLISECONDS);
    } catch (RejectedExecutionException stopping) {
      // The client's connection is closing too.
    }
  }

  private Runnable guard(Consumer<RequestRunner> task) {
    return fatal.guard("a worker", () -> task.accept(runners.get()));
  }
}
