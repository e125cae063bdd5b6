package io.sketchd.server.lifecycle;

import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** SIGHUP, which a closed terminal or a log rotator sends, and on which the JVM would exit. */
public final class Hangup {
  private static final Logger logger = LoggerFactory.getLogger(Hangup.class);

  private Hangup() {}

  /** Ignores it from now on, as Redis does. */
  public static void ignore() {
    // The JDK keeps this class for want of a public one, but javac warns of any direct use.
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      signal
          .getMethod("handle", signal, handler)
          .invoke(
              null,
              signal.getConstructor(String.class).newInstance("HUP"),
              handler.getField("SIG_IGN").get(null));
    } catch (ReflectiveOperationException e) {
      logger.debug("This system has no SIGHUP to ignore", e);
    }
  }
}
