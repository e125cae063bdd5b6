package io.sketchd.server;

import io.sketchd.server.command.Engine;
import io.sketchd.server.command.Housekeeper;
import io.sketchd.server.config.Version;
import io.sketchd.server.network.Network;
import io.sketchd.server.persistence.DataFileException;
import io.sketchd.server.persistence.Recovery;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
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

  private Server(Engine engine, Closeable folderLock, Network network) {
    this.engine = engine;
    this.folderLock = folderLock;
    this.network = network;
    housekeeper = new Housekeeper(engine);
  }

  /** Returns a server that is ready, or throws with one line that says why it cannot be. */
  static Server start(Engine engine) throws IOException {
    // The port comes first: a second server with the defaults should hear about that.
    Network network = Network.bind(engine);
    Server server;
    try {
      server = new Server(engine, engine.folder().lock(), network);
    } catch (IOException e) {
      network.close();
      throw e;
    }
    try {
      server.load();
      return server;
    } catch (IOException e) {
      server.close();
      throw e;
    }
  }

  /** Stops without a snapshot. */
  @Override
  public void close() {
    network.close();
    housekeeper.close();
    engine.persistence().close();
    PidFile.remove(engine.config());
    try {
      folderLock.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void load() throws IOException {
    PidFile.write(engine.config());
    network.acceptAfter(QUIET_LOAD_MILLIS);
    engine.open(engine.load(new LoggingObserver()));
    network.accept();
    // Only now, so that a refused start says nothing but why.
    Advisories.log(engine, network.isExposed());
    logger.info("sketchd {} keeps its data in {}", Version.sketchd(), engine.folder().path());
    logger.info("Ready to accept connections on {}", network.describe());
  }

  private static final class LoggingObserver implements Recovery.Observer {
    @Override
    public void loaded(String summary) {
      logger.info("Read {}", summary);
    }

    @Override
    public void warn(String message) {
      logger.warn("{}", message);
    }

    @Override
    public void damaged(DataFileException damage) throws DataFileException {
      throw damage.withAdvice("run 'sketchd check' on the folder");
    }
  }
}
