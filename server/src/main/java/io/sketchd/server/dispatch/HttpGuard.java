package io.sketchd.server.dispatch;

import static java.util.concurrent.TimeUnit.MINUTES;

import io.sketchd.protocol.Request;
import io.sketchd.server.session.Session;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A web page can make a browser send HTTP to this port, and the lines of the body would run as
 * inline commands. The lines before it are no valid commands, so only refused requests are looked
 * at.
 */
final class HttpGuard {
  private static final Logger logger = LoggerFactory.getLogger(HttpGuard.class);
  private static final String VERSION = "HTTP/";
  private static final String HOST = "Host:";

  private long nextWarningAt = System.nanoTime();

  /** Closes the client if this request is a line of HTTP, and tells whether it was. */
  boolean intercepts(Request request, Session client) {
    boolean isRequestLine =
        request.count() == 3 && request.text(2, VERSION.length()).equals(VERSION);
    boolean isHostLine = request.text(0, HOST.length()).equalsIgnoreCase(HOST);
    if (!isRequestLine && !isHostLine && !request.is(0, "POST")) {
      return false;
    }
    client.closeAfterReply();
    long now = System.nanoTime();
    if (now - nextWarningAt >= 0) {
      nextWarningAt = now + MINUTES.toNanos(1);
      logger.warn(
          "Closed the connection from {}, which spoke HTTP: a misdirected client, or an attack"
              + " through a browser",
          client.connection().remoteAddress());
    }
    return true;
  }
}
