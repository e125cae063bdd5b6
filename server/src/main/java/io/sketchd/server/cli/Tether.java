package io.sketchd.server.cli;

import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Ends a node of {@code sketchd cluster local} with its parent. The parent holds the other end of
 * the node's standard input, which the system closes even after {@code kill -9}.
 */
public final class Tether {
  /** The system property that tells a server that it is such a node. */
  public static final String PROPERTY = "sketchd.tethered";

  /** How long a node may take to stop. Its log has every write, so it is safe to cut that short. */
  static final Duration PATIENCE = Duration.ofSeconds(10);

  private Tether() {}

  /** Stops this process, as a signal would, when its standard input ends. */
  public static void attach() {
    Thread watcher = new Thread(Tether::exitAtEndOfInput, "tether");
    watcher.setDaemon(true);
    watcher.start();
  }

  private static void exitAtEndOfInput() {
    try {
      System.in.transferTo(OutputStream.nullOutputStream());
    } catch (IOException e) {
      // A broken pipe says the same as a closed one.
    }
    CompletableFuture.delayedExecutor(PATIENCE.toMillis(), TimeUnit.MILLISECONDS)
        .execute(() -> Runtime.getRuntime().halt(1));
    System.exit(0);
  }
}
