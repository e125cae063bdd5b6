package io.sketchd.server.storage;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.sketchd.server.TestServer;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.slf4j.LoggerFactory;

/** Some shared and network file systems cannot sync a folder. */
class FolderSyncTest {
  @RegisterExtension final TestServer server = new TestServer("--appendfsync", "always");

  @Test
  void theServerWorksWithoutItAndWarnsOnce() {
    Logger logger = (Logger) LoggerFactory.getLogger(Disk.class);
    ListAppender<ILoggingEvent> warnings = new ListAppender<>();
    warnings.start();
    logger.addAppender(warnings);
    logger.setAdditive(false);
    logger.setLevel(Level.WARN);
    try {
      server.withDisk(failingWith("Invalid argument"));

      server.resp2().expect("SET a 1\nSAVE\nSET b 2\nSAVE\nSET c 3");
      server.restart();

      server.resp2().expect("DBSIZE => :3");
      assertThat(warnings.list).singleElement().asString().contains("cannot sync a folder");
    } finally {
      logger.setLevel(null);
      logger.setAdditive(true);
      logger.detachAppender(warnings);
    }
  }

  @Test
  void anyOtherFailureOfItRefusesWrites() {
    server.withDisk(failingWith("Input/output error"));

    assertThat(server.resp2().call("SET a 1")).startsWith("-\"MISCONF");
  }

  private static Disk failingWith(String cause) {
    return new Disk() {
      @Override
      protected void syncFolder(Path folder) throws IOException {
        throw new IOException(cause);
      }
    };
  }
}
