package io.sketchd.server.acl;

import static io.sketchd.server.acl.KeyPattern.READ;
import static io.sketchd.server.acl.KeyPattern.WRITE;
import static io.sketchd.server.acl.Profile.EVERYTHING;

import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Applies rules in Redis's ACL language, from left to right. */
final class ProfileEditor {
  private static final String SYNTAX_ERROR = "Syntax error";
  private static final Pattern HASH = Pattern.compile("[0-9a-f]{64}");
  private static final Pattern KEY_RULE = Pattern.compile("(?is)(?:%(R|W|RW|WR))?~(.*)");
  private static final Pattern SEPARATOR = Pattern.compile("[\\s\\x00]");

  private final CommandCatalog catalog;
  private Profile profile;
  private int index;

  private ProfileEditor(CommandCatalog catalog, Profile profile) {
    this.catalog = catalog;
    this.profile = profile;
  }

  /** Returns the profile that {@code rules} make of {@code start}, which is left as it is. */
  static Profile edit(CommandCatalog catalog, Profile start, List<String> rules)
      throws RuleException {
    ProfileEditor editor = new ProfileEditor(catalog, start.copy());
    for (; editor.index < rules.size(); editor.index++) {
      editor.apply(rules.get(editor.index));
    }
    editor.profile.keyPatterns = List.copyOf(editor.profile.keys.values());
    return editor.profile;
  }

  /** Tells whether a name or a pattern would not survive being written as a word of a line. */
  static boolean hasSeparator(String text) {
    return SEPARATOR.matcher(text).find();
  }

  private void apply(String rule) throws RuleException {
    switch (rule.toLowerCase(Locale.ROOT)) {
      case "", "clearselectors" -> {}
      case "on" -> profile.enabled = true;
      case "off" -> profile.enabled = false;
      case "sanitize-payload" -> profile.sanitizesPayloads = true;
      case "skip-sanitize-payload" -> profile.sanitizesPayloads = false;
      case "nopass" -> clearPasswords(true);
      case "resetpass" -> clearPasswords(false);
      case "allkeys" -> addKeys(EVERYTHING, READ | WRITE);
      case "resetkeys" -> profile.keys.clear();
      case "allchannels" -> addChannels(EVERYTHING);
      case "resetchannels" -> profile.channels.clear();
      case "allcommands" -> setCommands("@all", true);
      case "nocommands" -> setCommands("@all", false);
      case "reset" -> profile = new Profile();
      default -> applyPrefixed(rule);
    }
  }

  private void applyPrefixed(String rule) throws RuleException {
    String rest = rule.substring(1);
    switch (rule.charAt(0)) {
      case '>' -> addPassword(Passwords.hash(rest));
      case '<' -> removePassword(Passwords.hash(rest));
      case '#' -> addPassword(checkedHash(rest));
      case '!' -> removePassword(checkedHash(rest));
      case '~', '%' -> applyKeyRule(rule);
      case '&' -> addChannels(rest);
      case '+' -> setCommands(rest.toLowerCase(Locale.ROOT), true);
      case '-' -> setCommands(rest.toLowerCase(Locale.ROOT), false);
      case '(' -> throw refusal("Selectors are not supported; give each set of rules its own user");
      default -> throw refusal(SYNTAX_ERROR);
    }
  }

  private void clearPasswords(boolean needsNone) {
    profile.passwordHashes.clear();
    profile.needsNoPassword = needsNone;
  }

  private void addPassword(String hash) {
    profile.passwordHashes.add(hash);
    profile.needsNoPassword = false;
  }

  private void removePassword(String hash) throws RuleException {
    if (!profile.passwordHashes.remove(hash)) {
      throw refusal("The password you are trying to remove from the user does not exist");
    }
  }

  private String checkedHash(String hash) throws RuleException {
    if (!HASH.matcher(hash).matches()) {
      throw refusal(
          "The password hash must be exactly 64 characters and contain only lowercase hexadecimal"
              + " characters");
    }
    return hash;
  }

  private void applyKeyRule(String rule) throws RuleException {
    Matcher parts = KEY_RULE.matcher(rule);
    if (!parts.matches()) {
      throw refusal(SYNTAX_ERROR);
    }
    String letters = parts.group(1) == null ? "RW" : parts.group(1).toUpperCase(Locale.ROOT);
    addKeys(
        parts.group(2), (letters.contains("R") ? READ : 0) | (letters.contains("W") ? WRITE : 0));
  }

  private void addKeys(String glob, int granted) throws RuleException {
    checkPattern(glob, profile.allowsAllKeys(), "keys", "patterns");
    KeyPattern earlier = profile.keys.get(glob);
    boolean completes = earlier != null && !earlier.grants(granted);
    if (earlier == null || completes) {
      profile.keys.put(glob, new KeyPattern(glob, completes ? READ | WRITE : granted));
    }
    if (profile.allowsAllKeys()) {
      profile.keys.keySet().retainAll(List.of(EVERYTHING));
    }
  }

  /** No channel tells a secret, so these rules are only kept, to be listed again. */
  private void addChannels(String glob) throws RuleException {
    checkPattern(glob, profile.channels.contains(EVERYTHING), "channels", "channels");
    if (glob.equals(EVERYTHING)) {
      profile.channels.clear();
    }
    profile.channels.add(glob);
  }

  private void checkPattern(String glob, boolean allowsAll, String kind, String list)
      throws RuleException {
    if (allowsAll && !glob.equals(EVERYTHING)) {
      throw refusal(
          ("Adding a pattern after the * pattern (or the 'all%s' flag) is not valid and does not"
                  + " have any effect. Try 'reset%s' to start with an empty list of %s")
              .formatted(kind, kind, list));
    }
    if (hasSeparator(glob)) {
      throw refusal(SYNTAX_ERROR);
    }
  }

  private void setCommands(String name, boolean allowed) throws RuleException {
    BitSet named = commandsOf(name, allowed);
    if (allowed) {
      profile.commands.or(named);
    } else {
      profile.commands.andNot(named);
    }
    // The rules that this one overrides wholly are no longer listed.
    String subcommands = name + "|";
    profile
        .commandRules
        .keySet()
        .removeIf(rule -> name.equals("@all") || rule.equals(name) || rule.startsWith(subcommands));
    profile.commandRules.put(name, allowed);
  }

  private BitSet commandsOf(String name, boolean allowed) throws RuleException {
    if (name.equals("@all")) {
      return catalog.all();
    }
    BitSet named =
        name.startsWith("@") ? catalog.inCategory(name.substring(1)) : catalog.named(name);
    if (named != null && !hasSeparator(name)) {
      return named;
    }
    int bar = name.indexOf('|');
    BitSet parent = bar < 0 ? null : catalog.named(name.substring(0, bar));
    throw refusal(
        allowed && parent != null && parent.cardinality() == 1
            ? "Allowing a command only with a given first argument is not supported"
            : "Unknown command or category name in ACL");
  }

  private RuleException refusal(String reason) {
    return new RuleException(index, reason);
  }
}
