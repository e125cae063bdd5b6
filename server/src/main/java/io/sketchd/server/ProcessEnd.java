package io.sketchd.server;

import io.sketchd.server.command.Engine;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Ends the process once the engine has stopped, with a status that says if the data is safe. */
final class ProcessEnd {
  private static final Logger logger = LoggerFactory.getLogger(ProcessEnd.class);

  private final Engine engine;
  private final CompletableFuture<Void> halted;

  ProcessEnd(Engine engine, IntConsumer halt) {
    this.engine = engine;
    halted = engine.stopped().thenAccept(dataIsSafe -> halt.accept(finish(dataIsSafe)));
  }

  /**
   * Stops the engine, as a shutdown hook. The JVM halts with the signal's own status when its hooks
   * return, so this one waits for our halt, which may be running on any thread.
   */
  void stopOnSignal() {
    logger.info("Stopping on a signal");
    engine.stop(engine.savesOnStop(), true).join();
    await();
  }

  void await() {
    halted.join();
  }

  private int finish(boolean dataIsSafe) {
    StatusFiles.stopped(engine.config());
    if (dataIsSafe) {
      logger.info("sketchd has stopped");
      return 0;
    }
    logger.error("sketchd has stopped without its final snapshot");
    return 1;
  }
}
