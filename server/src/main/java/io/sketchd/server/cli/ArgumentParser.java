package io.sketchd.server.cli;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Setting;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;

/** Reads a subcommand's arguments into the annotated fields of its class. */
final class ArgumentParser {
  private ArgumentParser() {}

  /** Fills in {@code subcommand}, or throws a {@link ConfigException} that gives the usage. */
  static void parse(List<String> arguments, Object subcommand, String usage) {
    try {
      new picocli.CommandLine(subcommand)
          .setExpandAtFiles(false)
          .setOverwrittenOptionsAllowed(true)
          .registerConverter(Path.class, ArgumentParser::path)
          .parseArgs(arguments.toArray(String[]::new));
    } catch (ParameterException e) {
      throw e.getCause() instanceof ConfigException badPath ? badPath : misuse(usage);
    }
  }

  static ConfigException misuse(String usage) {
    return new ConfigException("usage: sketchd " + usage);
  }

  private static Path path(String word) {
    if (word.isEmpty() || word.startsWith("-")) {
      throw new TypeConversionException("not a path");
    }
    return Setting.parsePath(word);
  }
}
