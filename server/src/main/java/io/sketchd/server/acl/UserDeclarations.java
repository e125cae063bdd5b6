package io.sketchd.server.acl;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Directive;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.TextFile;
import io.sketchd.server.text.RawText;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** Reads {@code user name rule...} lines, from the configuration or else from its aclfile. */
final class UserDeclarations {
  private static final Pattern SPACES = Pattern.compile("\\s+");
  // Any other word could be a password, or the rest of one that holds a space.
  private static final Pattern SAFE_TO_SHOW = Pattern.compile("[+-][\\w@|.-]{1,64}");

  private final CommandCatalog catalog;
  private final Map<String, Profile> profiles = new HashMap<>();

  private UserDeclarations(CommandCatalog catalog) {
    this.catalog = catalog;
  }

  /** Returns each declared user's profile, or throws {@link ConfigException}. */
  static Map<String, Profile> read(Config config, CommandCatalog catalog) {
    UserDeclarations declarations = new UserDeclarations(catalog);
    Optional<Path> aclFile = config.get(Settings.ACLFILE);
    for (Directive directive : config.declaredUsers()) {
      if (aclFile.isPresent()) {
        throw new ConfigException("declare users either here or in the 'aclfile', not in both")
            .at(directive.origin());
      }
      List<String> words = directive.values().stream().map(RawText::asArgument).toList();
      // A shell user may have quoted the whole declaration, to protect its > and *.
      declarations.add(directive.origin(), words.size() == 1 ? split(words.get(0)) : words);
    }
    aclFile.ifPresent(file -> TextFile.read(file).forEach(declarations::addLine));
    return declarations.profiles;
  }

  /** As in Redis, an aclfile has no quoting: every character but a space stands for itself. */
  private void addLine(TextFile.Line line) {
    List<String> words = split(line.text());
    if (!words.get(0).equalsIgnoreCase("user")) {
      throw new ConfigException("a line must start with 'user'").at(line.origin());
    }
    int comment = words.indexOf("#");
    add(line.origin(), words.subList(1, comment < 2 ? words.size() : comment));
  }

  private void add(String origin, List<String> words) {
    if (words.isEmpty() || !Users.isValidName(words.get(0))) {
      throw new ConfigException("'user' needs a name without spaces, and then rules").at(origin);
    }
    List<String> rules = words.subList(1, words.size());
    try {
      if (profiles.put(words.get(0), ProfileEditor.edit(catalog, new Profile(), rules)) != null) {
        throw new ConfigException("the user '" + words.get(0) + "' is declared twice").at(origin);
      }
    } catch (RuleException e) {
      String rule = rules.get(e.index());
      String shown = SAFE_TO_SHOW.matcher(rule).matches() ? " (" + rule + ")" : "";
      throw new ConfigException("ACL rule " + (e.index() + 1) + shown + ": " + e.getMessage())
          .at(origin);
    }
  }

  private static List<String> split(String text) {
    return SPACES.splitAsStream(text).toList();
  }
}
