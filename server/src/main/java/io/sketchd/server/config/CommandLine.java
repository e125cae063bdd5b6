package io.sketchd.server.config;

import java.util.List;
import java.util.Map;

/** Reads {@code --setting value} arguments. */
public final class CommandLine {
  private CommandLine() {}

  /** Applies the arguments, or throws {@link ConfigException}. */
  public static void apply(List<String> arguments, Config config) {
    for (int at = 0; at < arguments.size(); ) {
      String flag = arguments.get(at);
      int end = at + 1;
      while (end < arguments.size() && !arguments.get(end).startsWith("--")) {
        end++;
      }
      Setting<?> setting = flag.startsWith("--") ? config.find(flag.substring(2)) : null;
      if (setting == null) {
        throw new ConfigException("unknown setting " + flag);
      }
      config.set(Map.of(setting, String.join(" ", arguments.subList(at + 1, end))));
      at = end;
    }
  }
}
