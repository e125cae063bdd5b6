package io.sketchd.server.config;

import io.sketchd.server.text.Spelling;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Applies directives in the order written, so that a later one overrides an earlier. */
final class ConfigLoader {
  static final String INCLUDE = "include";

  private static final String FILE_SUFFIX = "-file";
  private static final int MAX_INCLUDE_DEPTH = 16;
  private static final Pattern NAME = Pattern.compile("[\\w.-]{0,64}");
  private static final Pattern WILDCARD = Pattern.compile("[*?\\[]");

  private final Config config;
  // A flag may yet switch off what the file asked for, so these wait for the end.
  private final Map<String, ConfigException> refusals = new LinkedHashMap<>();
  private String saveRules = "";
  private @Nullable Path currentFile;
  private int depth;

  ConfigLoader(Config config) {
    this.config = config;
  }

  /** Begins a source that outranks those before it, so that its save rules replace theirs. */
  void startSource() {
    saveRules = "";
  }

  boolean knows(String name) {
    return RedisSettings.isKnown(name) || names().contains(name);
  }

  /** Returns what a directive can be called, sketchd's own settings first. */
  List<String> names() {
    return Stream.of(
            config.all().stream().map(Setting::name),
            config.all().stream().filter(Setting::isSecret).map(one -> one.name() + FILE_SUFFIX),
            Stream.of(INCLUDE, Directive.USER),
            RedisSettings.names())
        .flatMap(names -> names)
        .toList();
  }

  /** Returns the secret that a directive such as {@code requirepass-file} reads, if it is one. */
  @Nullable Setting<?> secretReadBy(String name) {
    return config.all().stream()
        .filter(setting -> setting.isSecret() && name.equals(setting.name() + FILE_SUFFIX))
        .findAny()
        .orElse(null);
  }

  void loadFile(Path file) {
    load(file, TextFile.read(file));
  }

  void loadStandardInput() {
    try {
      load(null, TextFile.read(System.in, "standard input"));
    } catch (IOException e) {
      throw new ConfigException("cannot read standard input: " + e.getMessage());
    }
  }

  void apply(Directive directive) {
    Map<Path, List<TextFile.Line>> included = new LinkedHashMap<>();
    try {
      switch (directive.name()) {
        case INCLUDE -> filesOf(directive).forEach(file -> included.put(file, TextFile.read(file)));
        case Directive.USER -> config.declareUser(directive);
        default -> applySetting(directive);
      }
    } catch (ConfigException e) {
      throw e.at(directive.origin());
    }
    included.forEach(this::load);
  }

  /** Throws if the directives, taken together, ask for something that would not be honoured. */
  void finish() {
    if (!refusals.isEmpty()) {
      throw refusals.values().iterator().next();
    }
  }

  private void load(@Nullable Path file, List<TextFile.Line> lines) {
    Path outer = currentFile;
    currentFile = file;
    depth++;
    lines.forEach(line -> apply(Directive.parse(line)));
    depth--;
    currentFile = outer;
  }

  private void applySetting(Directive directive) {
    String name = directive.name();
    Setting<?> setting = config.find(name);
    Setting<?> secret = secretReadBy(name);
    if (setting != null) {
      set(setting, directive);
    } else if (secret != null) {
      config.set(Map.of(secret, TextFile.readSecret(Setting.parsePath(onlyValue(directive)))));
    } else if (RedisSettings.isKnown(name) && !isMisspeltTls(name)) {
      String refusal = RedisSettings.refusal(name, String.join(" ", directive.values()));
      if (refusal == null) {
        refusals.remove(name);
        config.noteIgnored(name);
      } else {
        refusals.put(name, new ConfigException(refusal).at(directive.origin()));
      }
    } else {
      throw unknown(name);
    }
  }

  /** Any name that starts with {@code ts-} passes for a setting of Redis's time series. */
  private boolean isMisspeltTls(String name) {
    return name.startsWith("ts-") && names().contains(name.replaceFirst("ts-", "tls-"));
  }

  private void set(Setting<?> setting, Directive directive) {
    String text = setting.takesList() ? String.join(" ", directive.values()) : onlyValue(directive);
    if (setting.equals(Settings.SAVE)) {
      // Rules add up, until an empty one clears them. Each line must be whole by itself.
      saveRules = SaveRule.parseAll(text).isEmpty() ? "" : saveRules + " " + text;
      text = saveRules;
    }
    try {
      config.set(Map.of(setting, text));
    } catch (ConfigException e) {
      throw e.at(setting.name());
    }
  }

  private static String onlyValue(Directive directive) {
    if (directive.values().isEmpty()) {
      throw new ConfigException("'" + directive.name() + "' needs a value");
    }
    if (directive.values().size() > 1) {
      throw new ConfigException(
          "'%s' takes one value, not %d; quote a value that holds spaces, and write sizes like 512mb"
              .formatted(directive.name(), directive.values().size()));
    }
    return directive.values().get(0);
  }

  private List<Path> filesOf(Directive include) {
    if (depth >= MAX_INCLUDE_DEPTH) {
      throw new ConfigException("includes are nested too deeply; does a file include itself?");
    }
    String name = onlyValue(include);
    Path path = Setting.parsePath(name);
    List<Path> files = existing(path);
    if (files.isEmpty() && currentFile != null) {
      files = existing(currentFile.resolveSibling(name));
    }
    // A pattern may match nothing. Reading a plain name reports that it is missing.
    return files.isEmpty() && !isPattern(path) ? List.of(path) : files;
  }

  private static List<Path> existing(Path path) {
    if (Files.exists(path)) {
      return List.of(path);
    }
    Path folder = path.getParent();
    if (folder == null || !isPattern(path) || !Files.isDirectory(folder)) {
      return List.of();
    }
    List<Path> files = new ArrayList<>();
    try (DirectoryStream<Path> matches = Files.newDirectoryStream(folder, fileName(path))) {
      matches.forEach(files::add);
    } catch (IOException e) {
      throw ConfigException.ofFile("cannot list", folder, e);
    } catch (PatternSyntaxException e) {
      throw new ConfigException("'" + fileName(path) + "' is not a valid pattern");
    }
    // As in a shell, a wildcard leaves out hidden files, such as an editor's backups.
    return files.stream().filter(file -> !fileName(file).startsWith(".")).sorted().toList();
  }

  private static boolean isPattern(Path path) {
    return WILDCARD.matcher(fileName(path)).find();
  }

  private static String fileName(Path path) {
    return String.valueOf(path.getFileName());
  }

  private ConfigException unknown(String written) {
    // What follows the name, as in requirepass=x, may be a secret.
    Matcher start = NAME.matcher(written);
    String name = start.lookingAt() ? start.group() : "";
    if (name.isEmpty()) {
      return new ConfigException("expected the name of a setting; a comment starts with #");
    }
    List<String> known = names();
    return new ConfigException(
        known.contains(name)
            ? "only a plain space may stand between '" + name + "' and its value"
            : "unknown setting '%s'; did you mean '%s'?"
                .formatted(name, Spelling.nearest(name, known)));
  }
}
