package io.sketchd.server.process;

import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Hears of a failure after which memory may differ from the log, or a chore has ended for good.
 * Carrying on would hide it, so the process ends, and its next start recovers from the files.
 */
public final class Fatal {
  private static final Logger logger = LoggerFactory.getLogger(Fatal.class);

  private final Consumer<Throwable> halt;

  /** {@code halt} ends the process at once, and saves nothing. Only a test's returns. */
  public Fatal(Consumer<Throwable> halt) {
    this.halt = halt;
  }

  /** Returns the real thing. It does not use System.exit, which would run the hook that saves. */
  public static Fatal halting() {
    return new Fatal(cause -> Runtime.getRuntime().halt(1));
  }

  /** Logs the cause, and ends the process. A caller that holds keys keeps them until then. */
  public void report(String activity, Throwable cause) {
    try {
      logger.error(
          "Exiting, since {} failed unexpectedly. The next start recovers from the data folder",
          activity,
          cause);
    } finally {
      halt.accept(cause);
    }
  }

  /** Ends the process for a reason that needs no trace, and that a restart alone will not mend. */
  public void refuse(String reason) {
    try {
      logger.error("Exiting: {}", reason);
    } finally {
      halt.accept(new IllegalStateException(reason));
    }
  }

  /** Returns a task whose failure is reported, where an executor would keep it to itself. */
  public Runnable guard(String activity, Runnable task) {
    return () -> {
      try {
        task.run();
      } catch (RuntimeException | Error e) {
        report(activity, e);
      }
    };
  }

  /** As {@link #guard}, for a task with a result. */
  public <T> Supplier<T> guardResult(String activity, Supplier<T> task) {
    return () -> {
      try {
        return task.get();
      } catch (RuntimeException | Error e) {
        report(activity, e);
        throw e;
      }
    };
  }
}
