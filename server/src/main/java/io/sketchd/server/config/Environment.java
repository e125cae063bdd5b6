package io.sketchd.server.config;

import io.sketchd.server.text.Spelling;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** Settings from variables: {@code SKETCHD_TLS_PORT} is {@code tls-port}. */
final class Environment {
  private static final String PREFIX = "SKETCHD_";
  private static final String DEFAULTS = PREFIX + "DEFAULTS";
  private static final String INCLUDE = variableOf(ConfigLoader.INCLUDE);
  private static final String SAVE = variableOf(Settings.SAVE.name());

  /** What installation scripts commonly call the place and the release of any program. */
  private static final Set<String> NOT_SETTINGS = Set.of(PREFIX + "HOME", PREFIX + "VERSION");

  /** What Kubernetes and Docker's links set for a service named sketchd or sketchd-anything. */
  private static final Pattern INJECTED =
      Pattern.compile(
          """
          \\w+_SERVICE_(HOST|PORT|PORT_\\w+)=.*
          | \\w+_PORT_\\d+_(TCP|UDP|SCTP)\\w*=.*
          | \\w+_PORT=(tcp|udp|sctp)://.*
          | \\w+_NAME=/.*
          | \\w+_ENV_.*
          """,
          Pattern.COMMENTS | Pattern.DOTALL);

  private final Map<String, String> variables = new TreeMap<>();

  Environment(Map<String, String> all) {
    all.forEach(
        (variable, value) -> {
          if (isForSketchd(variable, value)) {
            CommandLine.requireDecoded(value, variable);
            variables.put(variable, value);
          }
        });
  }

  /** Reads the file that every other source overrides, with which an image changes the defaults. */
  void applyDefaults(ConfigLoader loader) {
    include(DEFAULTS, loader);
  }

  void apply(ConfigLoader loader) {
    include(INCLUDE, loader);
    loader.startSource();
    variables.forEach(
        (variable, value) -> {
          if (!variable.equals(DEFAULTS) && !variable.equals(INCLUDE)) {
            apply(variable, value, loader);
          }
        });
  }

  private void apply(String variable, String value, ConfigLoader loader) {
    String name = variable.substring(PREFIX.length()).toLowerCase(Locale.ROOT).replace('_', '-');
    if (!loader.knows(name)) {
      throw new ConfigException(
          "unknown variable %s; did you mean %s?".formatted(variable, nearest(variable, loader)));
    }
    if (loader.secretReadBy(name + "-file") != null && variables.containsKey(variable + "_FILE")) {
      throw new ConfigException("set either %s or %s_FILE, not both".formatted(variable, variable));
    }
    List<String> values =
        name.equals(Directive.USER)
            ? value.lines().map(String::strip).filter(line -> !line.isEmpty()).toList()
            : List.of(value);
    values.forEach(one -> loader.apply(new Directive(variable, name, List.of(one))));
  }

  private void include(String variable, ConfigLoader loader) {
    String file = variables.get(variable);
    if (file != null) {
      loader.startSource();
      loader.apply(new Directive(variable, ConfigLoader.INCLUDE, List.of(file)));
    }
  }

  private static boolean isForSketchd(String variable, String value) {
    // A template leaves an unset variable empty, and that must not clear the file's password.
    return variable.startsWith(PREFIX)
        && (!value.isEmpty() || variable.equals(SAVE))
        && !NOT_SETTINGS.contains(variable)
        && !INJECTED.matcher(variable + "=" + value).matches();
  }

  private static String nearest(String variable, ConfigLoader loader) {
    List<String> known = new ArrayList<>(List.of(DEFAULTS));
    loader.names().forEach(name -> known.add(variableOf(name)));
    // Other images call it a password, which is spelt nothing like ours.
    return Spelling.nearest(variable.replace("PASSWORD", "REQUIREPASS"), known);
  }

  private static String variableOf(String name) {
    return PREFIX + name.toUpperCase(Locale.ROOT).replace('-', '_');
  }
}
