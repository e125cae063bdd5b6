package io.sketchd.server.config;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Reads arguments as redis-server takes them: {@code [file.conf] [--setting value ...]}. */
public final class CommandLine {
  private static final String ORIGIN = "command line";
  private static final char UNDECODABLE = 0xfffd;
  private static final String USAGE =
      """
      Usage: sketchd [file.conf | -] [--setting value ...]
             sketchd import FILE.rdb [--dir DIR] [--skip-unsupported]
             sketchd check DIR [--repair]
             sketchd cluster status|failover|remove|rebalance|drain|adopt|recover|local ...
             sketchd --help | --version

      The file is in redis.conf's syntax; - reads it from standard input. Variables like
      SKETCHD_MAXMEMORY=2gb override the file, and flags override both.

        sketchd --port 7000 --dir /var/lib/sketchd
        sketchd sketchd.conf --maxmemory 2gb
        sketchd --bind 0.0.0.0 --requirepass "$PASSWORD"
        sketchd cluster local --shards 3

      Settings and their defaults (docs/configuration.md explains them):

      """;

  private CommandLine() {}

  /** As {@link #apply(List, Map, Config)}, with no variables. */
  public static void apply(List<String> arguments, Config config) {
    apply(arguments, Map.of(), config);
  }

  /** Applies the file, the variables and then the flags, or throws {@link ConfigException}. */
  public static void apply(List<String> arguments, Map<String, String> variables, Config config) {
    arguments.forEach(argument -> requireDecoded(argument, ORIGIN));
    Environment environment = new Environment(variables);
    ConfigLoader loader = new ConfigLoader(config);
    environment.applyDefaults(loader);
    int at = 0;
    if (!arguments.isEmpty() && !isFlag(arguments.get(0))) {
      loader.startSource();
      loadFile(arguments.get(at++), loader);
    }
    environment.apply(loader);
    loader.startSource();
    while (at < arguments.size()) {
      at = applyFlag(arguments, at, config, loader);
    }
    loader.finish();
  }

  /** Returns the text of {@code --help}. */
  public static String help(Config config) {
    return USAGE
        + config.all().stream()
            .map(setting -> helpLine(setting.name(), config.text(setting)))
            .collect(joining())
        + helpLine("include", "FILE")
        + helpLine("masterauth-file", "FILE")
        + helpLine("requirepass-file", "FILE")
        + helpLine("tls-key-file-pass-file", "FILE")
        + helpLine(Directive.USER, "NAME RULE...");
  }

  /** Refuses text whose bytes Java has lost, as a password would silently become another. */
  static void requireDecoded(String text, String origin) {
    if (text.indexOf(UNDECODABLE) >= 0) {
      throw new ConfigException(
              "an argument is not text in this locale; set LC_ALL=C.UTF-8, or use a file")
          .at(origin);
    }
  }

  private static String helpLine(String name, String value) {
    return "  --%-30s %s\n".formatted(name, value.isEmpty() ? "\"\"" : value);
  }

  private static void loadFile(String argument, ConfigLoader loader) {
    if (argument.equals("-")) {
      loader.loadStandardInput();
    } else if (argument.startsWith("-")) {
      throw notAFlag();
    } else {
      loader.loadFile(Setting.parsePath(argument));
    }
  }

  /** Applies the flag at {@code start}, and returns where the next one is. */
  private static int applyFlag(
      List<String> arguments, int start, Config config, ConfigLoader loader) {
    if (!isFlag(arguments.get(start))) {
      throw notAFlag();
    }
    List<String> words =
        new ArrayList<>(List.of(arguments.get(start).substring(2).split("[= ]", 2)));
    Setting<?> setting = config.find(words.get(0));
    int at = start + 1;
    // A password may itself start with two hyphens.
    if (setting != null && setting.isSecret() && words.size() == 1 && at < arguments.size()) {
      words.add(arguments.get(at++));
    }
    while (at < arguments.size() && !isFlag(arguments.get(at))) {
      words.add(arguments.get(at++));
    }
    loader.apply(new Directive(ORIGIN, words.get(0), words.subList(1, words.size())));
    return at;
  }

  private static boolean isFlag(String argument) {
    return argument.startsWith("--");
  }

  private static ConfigException notAFlag() {
    return new ConfigException(
            "write settings like --port 7000, after at most one file; see --help")
        .at(ORIGIN);
  }
}
