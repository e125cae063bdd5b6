package io.sketchd.server.storage;

import io.sketchd.server.storage.file.DataFileException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reports a load in the server's log, and refuses damage. */
public final class LoggingObserver implements Recovery.Observer {
  private static final Logger logger = LoggerFactory.getLogger(LoggingObserver.class);

  private final String advice;

  /** {@code advice} says what to do about damage. */
  public LoggingObserver(String advice) {
    this.advice = advice;
  }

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
    throw damage.withAdvice(advice);
  }
}
