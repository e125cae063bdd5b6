package io.sketchd.server.acl;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What a user's rules add up to. A {@link ProfileEditor} changes a copy, and once a user has been
 * given a profile it never changes.
 */
public final class Profile {
  static final String EVERYTHING = "*";

  boolean enabled;
  boolean needsNoPassword;
  boolean sanitizesPayloads = true;
  final Set<String> passwordHashes = new LinkedHashSet<>();
  final BitSet commands = new BitSet();
  // The command rules as ACL LIST shows them: by name, whether it is allowed.
  final Map<String, Boolean> commandRules = new LinkedHashMap<>(Map.of("@all", false));
  final Map<String, KeyPattern> keys = new LinkedHashMap<>();
  final Set<String> channels = new LinkedHashSet<>();
  // The values of keys, in a form that can be walked without allocating.
  List<KeyPattern> keyPatterns = List.of();

  /** Creates a new user's profile: disabled, with no password and no permission. */
  Profile() {}

  public boolean allowsCommand(int id) {
    return commands.get(id);
  }

  public List<KeyPattern> keyPatterns() {
    return keyPatterns;
  }

  /** Tells whether it may read any key, whatever its name. */
  public boolean readsAllKeys() {
    KeyPattern all = keys.get(EVERYTHING);
    return all != null && all.grants(KeyPattern.READ);
  }

  public List<String> flags() {
    List<String> flags = new ArrayList<>(List.of(enabled ? "on" : "off"));
    if (needsNoPassword) {
      flags.add("nopass");
    }
    flags.add(sanitizesPayloads ? "sanitize-payload" : "skip-sanitize-payload");
    return flags;
  }

  public List<String> passwordHashes() {
    return List.copyOf(passwordHashes);
  }

  public String describeCommands() {
    return commandRules.entrySet().stream()
        .map(rule -> (rule.getValue() ? "+" : "-") + rule.getKey())
        .collect(joining(" "));
  }

  public String describeKeys() {
    return keys.values().stream().map(KeyPattern::rule).collect(joining(" "));
  }

  public String describeChannels() {
    return channels.stream().map(channel -> "&" + channel).collect(joining(" "));
  }

  /** Returns rules that make this profile from a new one. */
  String describe() {
    List<String> rules = flags();
    passwordHashes.forEach(hash -> rules.add("#" + hash));
    rules.add(describeKeys());
    rules.add(channels.contains(EVERYTHING) ? "" : "resetchannels");
    rules.add(describeChannels());
    rules.add(describeCommands());
    return rules.stream().filter(rule -> !rule.isEmpty()).collect(joining(" "));
  }

  /** Tells whether anyone may be this user, without a password. */
  boolean isOpen() {
    return enabled && needsNoPassword;
  }

  boolean acceptsPassword(String hash) {
    boolean matches = Passwords.contains(passwordHashes(), hash);
    return enabled && (needsNoPassword || matches);
  }

  boolean allowsAllKeys() {
    KeyPattern all = keys.get(EVERYTHING);
    return all != null && all.grants(KeyPattern.READ | KeyPattern.WRITE);
  }

  Profile copy() {
    Profile copy = new Profile();
    copy.enabled = enabled;
    copy.needsNoPassword = needsNoPassword;
    copy.sanitizesPayloads = sanitizesPayloads;
    copy.passwordHashes.addAll(passwordHashes);
    copy.commands.or(commands);
    copy.commandRules.putAll(commandRules);
    copy.keys.putAll(keys);
    copy.channels.addAll(channels);
    return copy;
  }
}
