package io.sketchd.server.lifecycle;

import io.sketchd.server.config.Config;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Ends the process once the server has stopped, with a status that says if the data is safe. */
public final class ProcessEnd {
  private static final Logger logger = LoggerFactory.getLogger(ProcessEnd.class);

  private final Lifecycle lifecycle;
  private final Config config;
  private final CompletableFuture<Void> halted;

  public ProcessEnd(Lifecycle lifecycle, Config config, IntConsumer halt) {
    this.lifecycle = lifecycle;
    this.config = config;
    halted = lifecycle.stopped().thenAccept(dataIsSafe -> halt.accept(finish(dataIsSafe)));
  }

  /**
   * Stops the server, as a shutdown hook. The JVM halts with the signal's own status when its hooks
   * return, so this one waits for our halt, which may be running on any thread.
   */
  public void stopOnSignal() {
    logger.info("Stopping on a signal");
    lifecycle.stop(lifecycle.savesOnStop(), true).join();
    await();
  }

  public void await() {
    halted.join();
  }

  private int finish(boolean dataIsSafe) {
    StatusFiles.stopped(config);
    if (dataIsSafe) {
      logger.info("sketchd has stopped");
      return 0;
    }
    logger.error("sketchd has stopped without its final snapshot");
    return 1;
  }
}
