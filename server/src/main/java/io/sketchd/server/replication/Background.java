package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import org.jspecify.annotations.Nullable;

/** A node's own threads. A task that fails ends the process, unless the node is being closed. */
@SuppressWarnings("FutureReturnValueIgnored")
public final class Background {
  /** Work that may wait. What it throws as an {@link IOException} is a reason in words. */
  @FunctionalInterface
  public interface Task {
    void run() throws IOException, InterruptedException;
  }

  private static final int MAX_ATTEMPTS = 16;
  private static final long IDLE_SECONDS = 10;

  /** One thread, for what never waits. */
  final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(
          1, new DefaultThreadFactory("group", true), new ThreadPoolExecutor.DiscardPolicy());

  private final ThreadPoolExecutor threads =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          IDLE_SECONDS,
          SECONDS,
          new SynchronousQueue<>(),
          new DefaultThreadFactory("replica", true),
          new ThreadPoolExecutor.DiscardPolicy());

  private final Semaphore attempts = new Semaphore(MAX_ATTEMPTS);
  private final CountDownLatch closing = new CountDownLatch(1);
  private final Fatal fatal;

  Background(Fatal fatal) {
    this.fatal = fatal;
    timer.setRemoveOnCancelPolicy(true);
  }

  /** Runs a task on a thread of its own. */
  public void run(String activity, Task task) {
    threads.execute(() -> guard(activity, task));
  }

  /** Runs a task that never waits, again and again. */
  void repeat(String activity, long millis, Task task) {
    timer.scheduleWithFixedDelay(() -> guard(activity, task), 0, millis, MILLISECONDS);
  }

  /** Runs a task that is allowed to fail, and gives null or else why it did. */
  public CompletableFuture<@Nullable String> attempt(Task task) {
    if (!attempts.tryAcquire()) {
      return CompletableFuture.completedFuture("too many changes are waiting; try again");
    }
    CompletableFuture<@Nullable String> refusal = new CompletableFuture<>();
    run(
        "changing the group",
        () -> {
          try {
            task.run();
            refusal.complete(null);
          } catch (IOException e) {
            refusal.complete(Disk.describe(e));
          } finally {
            attempts.release();
          }
        });
    return refusal;
  }

  /** Ends the process, for a reason that a restart alone will not mend. */
  void giveUp(String reason) {
    if (!isClosed()) {
      close();
      fatal.refuse(reason);
    }
  }

  /** Waits so long, and tells whether the node is still running. */
  public boolean pause(long millis) throws InterruptedException {
    return !closing.await(millis, MILLISECONDS);
  }

  public boolean isClosed() {
    return threads.isShutdown();
  }

  void close() {
    threads.shutdown();
    timer.shutdown();
    closing.countDown();
  }

  void awaitEnd() throws InterruptedException {
    boolean unused = threads.awaitTermination(IDLE_SECONDS, SECONDS);
  }

  private void guard(String activity, Task task) {
    try {
      task.run();
    } catch (IOException e) {
      giveUp(Disk.describe(e));
    } catch (InterruptedException | RuntimeException | Error e) {
      if (!isClosed()) {
        fatal.report(activity, e);
      }
    }
  }
}
