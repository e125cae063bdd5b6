package io.sketchd.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.AppenderBase;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.LayoutBase;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import ch.qos.logback.core.spi.ContextAwareBase;
import ch.qos.logback.core.util.FileUtil;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.regex.Pattern;
import org.slf4j.LoggerFactory;

/** Sets Logback up in code, which starts several times faster than its XML does. */
public final class LogSetup extends ContextAwareBase implements Configurator {
  private static final Pattern CONTROL = Pattern.compile("\\p{Cc}");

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
    quietenRatis(context, Settings.LOGLEVEL.defaultValue());
    return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
  }

  /** Applies {@code logfile} and {@code loglevel}, or throws {@link ConfigException}. */
  public static void follow(Config config) {
    Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
    config.get(Settings.LOGFILE).ifPresent(file -> redirect(root, file));
    Runnable setLevel =
        () -> {
          root.setLevel(levelOf(config.get(Settings.LOGLEVEL)));
          quietenRatis(root.getLoggerContext(), config.get(Settings.LOGLEVEL));
        };
    config.onChange(Settings.LOGLEVEL, setLevel);
    // At the default, a level from the user's own Logback configuration stands.
    if (config.get(Settings.LOGLEVEL) != Settings.LOGLEVEL.defaultValue()) {
      setLevel.run();
    }
  }

  /** Keeps a message on one line, so that no text in it can pass for another entry. */
  public static String oneLine(String message) {
    return CONTROL.matcher(message).replaceAll("?");
  }

  /** Ratis reports each failed attempt to reach a member. The server says what matters, once. */
  private static void quietenRatis(LoggerContext context, Settings.LogLevel level) {
    boolean isDetailed = levelOf(level).equals(Level.DEBUG);
    context.getLogger("org.apache.ratis").setLevel(isDetailed ? Level.INFO : Level.OFF);
    for (String vital : List.of("server.raftlog", "server.impl.StateMachineUpdater")) {
      context
          .getLogger("org.apache.ratis." + vital)
          .setLevel(isDetailed || levelOf(level).equals(Level.OFF) ? null : Level.ERROR);
    }
  }

  private static Level levelOf(Settings.LogLevel level) {
    return switch (level) {
      case DEBUG, VERBOSE -> Level.DEBUG;
      case NOTICE -> Level.INFO;
      case WARNING -> Level.WARN;
      case NOTHING -> Level.OFF;
    };
  }

  private static void redirect(Logger root, Path file) {
    LogFile appender = new LogFile(file);
    try {
      appender.write("");
    } catch (IOException e) {
      throw ConfigException.ofFile("cannot write to the logfile", file, e);
    }
    appender.setContext(root.getLoggerContext());
    appender.start();
    root.detachAndStopAllAppenders();
    root.addAppender(appender);
  }

  /** Opens the file for each message, as Redis does, so that rotating it needs no signal. */
  private static final class LogFile extends AppenderBase<ILoggingEvent> {
    private final OneLine layout = new OneLine();
    private final Path file;

    LogFile(Path file) {
      this.file = file;
    }

    @Override
    protected void append(ILoggingEvent event) {
      String entry = layout.doLayout(event);
      try {
        write(entry);
      } catch (IOException e) {
        System.err.print(entry);
      }
    }

    void write(String text) throws IOException {
      FileUtil.createMissingParentDirectories(file.toFile());
      Files.write(file, text.getBytes(UTF_8), CREATE, APPEND);
    }
  }

  private static final class OneLine extends LayoutBase<ILoggingEvent> {
    @Override
    public String doLayout(ILoggingEvent event) {
      String message = oneLine(event.getFormattedMessage());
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
