package io.sketchd.server;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Version;
import io.sketchd.server.lifecycle.Advisories;
import io.sketchd.server.lifecycle.Housekeeper;
import io.sketchd.server.lifecycle.StatusFiles;
import io.sketchd.server.metrics.MetricsServer;
import io.sketchd.server.migration.ImportNotice;
import io.sketchd.server.network.Network;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running server: an engine with its folder locked and its sockets open. */
final class Server implements AutoCloseable {
  private static final Logger logger = LoggerFactory.getLogger(Server.class);

  /** Clients sit out a load this short, and get {@code -LOADING} during a longer one. */
  private static final long QUIET_LOAD_MILLIS = 300;

  private final Engine engine;
  private final Closeable folderLock;
  private final Network network;
  private final Housekeeper housekeeper;
  private @Nullable MetricsServer metrics;

  private Server(Engine engine, Closeable folderLock, Network network) {
    this.engine = engine;
    this.folderLock = folderLock;
    this.network = network;
    housekeeper = engine.startHousekeeper();
  }

  /** Returns a server that is ready, or throws with one line that says why it cannot be. */
  static Server start(Engine engine) throws IOException {
    ImportNotice.check(engine.store().folder(), warning -> logger.warn("{}", warning));
    // The port comes first: a second server with the defaults should hear about that.
    Network network = engine.bindNetwork();
    Server server;
    try {
      server = new Server(engine, engine.store().folder().lock(), network);
    } catch (IOException e) {
      network.close();
      throw e;
    }
    try {
      server.load();
      return server;
    } catch (IOException | ConfigException e) {
      server.close();
      throw e;
    }
  }

  /** Returns the HTTP port, or 0 if there is none. */
  int metricsPort() {
    return metrics == null ? 0 : metrics.port();
  }

  /** Stops without a snapshot. */
  @Override
  public void close() {
    if (metrics != null) {
      metrics.close();
    }
    network.close();
    housekeeper.close();
    engine.close();
    StatusFiles.stopped(engine.config());
    try {
      folderLock.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void load() throws IOException {
    engine.prepare(network.endpoints());
    StatusFiles.starting(engine.config());
    if (engine.config().get(Settings.METRICS_PORT) != 0) {
      metrics = engine.startMetrics();
    }
    network.acceptAfter(QUIET_LOAD_MILLIS);
    engine.open();
    network.accept();
    // Only now, so that a refused start says nothing but why.
    Advisories.log(engine.config(), engine.users(), engine.clients(), network.isExposed());
    if (metrics != null) {
      metrics.startCensus();
      logger.info("Serving /metrics and /health on {}", metrics.describe());
    }
    StatusFiles.ready(engine.config(), network.endpoints());
    logger.info(
        "sketchd {} keeps its data in {}", Version.sketchd(), engine.store().folder().path());
    logger.info("Ready to accept connections on {}", network.describe());
  }
}
