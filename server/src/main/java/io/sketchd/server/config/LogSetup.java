package io.sketchd.server.config;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.LayoutBase;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import ch.qos.logback.core.spi.ContextAwareBase;
import java.time.Instant;
import java.util.regex.Pattern;

/** Sets Logback up in code, which starts several times faster than its XML does. */
public final class LogSetup extends ContextAwareBase implements Configurator {
  @Override
  public ExecutionStatus configure(LoggerContext context) {
    if (System.getProperty("logback.configurationFile") != null
        || LogSetup.class.getResource("/logback-test.xml") != null) {
      return ExecutionStatus.INVOKE_NEXT_IF_ANY;
    }
    LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
    encoder.setLayout(new OneLine());
    ConsoleAppender<ILoggingEvent> console = new ConsoleAppender<>();
    console.setContext(context);
    console.setEncoder(encoder);
    console.start();
    Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    root.setLevel(Level.INFO);
    root.addAppender(console);
    context.getLogger("io.netty").setLevel(Level.WARN);
    return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
  }

  /** Keeps a message on one line, so that no text in it can pass for another entry. */
  private static final class OneLine extends LayoutBase<ILoggingEvent> {
    private static final Pattern CONTROL = Pattern.compile("\\p{Cc}");

    @Override
    public String doLayout(ILoggingEvent event) {
      String message = CONTROL.matcher(event.getFormattedMessage()).replaceAll("?");
      String trace = ThrowableProxyUtil.asString(event.getThrowableProxy());
      return Instant.ofEpochMilli(event.getTimeStamp())
          + " "
          + event.getLevel()
          + " "
          + message
          + "\n"
          + trace;
    }
  }
}
