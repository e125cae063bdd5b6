package io.sketchd.it.clients;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.slf4j.LoggerFactory;

/** Fails a test class if its client library logs a warning, as it does when a probe is refused. */
final class ClientWarnings implements BeforeAllCallback, AfterAllCallback {
  private final Logger logger;
  private final ListAppender<ILoggingEvent> warnings = new ListAppender<>();

  ClientWarnings(String libraryPackage) {
    logger = (Logger) LoggerFactory.getLogger(libraryPackage);
  }

  @Override
  public void beforeAll(ExtensionContext context) {
    warnings.start();
    logger.addAppender(warnings);
  }

  @Override
  public void afterAll(ExtensionContext context) {
    logger.detachAppender(warnings);
    assertThat(warnings.list).as("warnings from %s", logger.getName()).isEmpty();
  }
}
