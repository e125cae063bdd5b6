package io.sketchd.server.acl;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Settings;
import io.sketchd.server.text.RawText;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Every user, by name. Reading takes no lock. */
public final class Users {
  /** The user of a client that has named no other. */
  public static final String DEFAULT = "default";

  /** The longest name. It is less than is read of an argument, so a longer one matches no user. */
  public static final int MAX_NAME_BYTES = 512;

  private static final Logger logger = LoggerFactory.getLogger(Users.class);
  private static final List<String> ALL_PERMISSIONS = List.of("on", "~*", "&*", "+@all");
  private static final long MAX_BYTES = Runtime.getRuntime().maxMemory() / 50;
  private static final long BYTES_PER_USER = 1024;
  private static final long BYTES_PER_RULE = 160;

  private final Config config;

  @SuppressWarnings("NullAway.Init")
  private CommandCatalog catalog;

  private final Map<String, User> byName = new ConcurrentSkipListMap<>();
  private final User defaultUser = new User(DEFAULT);

  /** {@link #start} must follow, once the commands are known. */
  public Users(Config config) {
    this.config = config;
  }

  /** Creates the users that the configuration declares, or throws {@link ConfigException}. */
  public void start(CommandCatalog commands) {
    catalog = commands;
    byName.put(DEFAULT, defaultUser);
    load();
    config.onChange(Settings.REQUIREPASS, this::applyRequirepass);
  }

  /** Tells whether a user can have this name. */
  public static boolean isValidName(String name) {
    return !name.isEmpty() && name.length() <= MAX_NAME_BYTES && !ProfileEditor.hasSeparator(name);
  }

  public CommandCatalog catalog() {
    return catalog;
  }

  public @Nullable User find(String name) {
    return byName.get(name);
  }

  public List<String> names() {
    return List.copyOf(byName.keySet());
  }

  /** Returns a line for each user, as an {@code aclfile} holds them. */
  public synchronized List<String> describe() {
    return byName.values().stream()
        .map(user -> "user " + user.name() + " " + user.profile().describe())
        .toList();
  }

  /** Returns the user that a client is without authenticating, or null if it has to. */
  public @Nullable User anonymous() {
    return defaultUser.profile().isOpen() ? defaultUser : null;
  }

  /** Tells whether the default user has a password, or at least refuses to go without. */
  public boolean defaultNeedsPassword() {
    return !defaultUser.profile().needsNoPassword;
  }

  /** Returns the named user if a range of bytes is its password, or else null. */
  public @Nullable User authenticate(String name, byte[] data, int offset, int length) {
    // Hashed first, so that an unknown name takes as long as a wrong password.
    String hash = Passwords.hash(data, offset, length);
    User user = byName.get(name);
    return user != null && user.profile().acceptsPassword(hash) ? user : null;
  }

  /**
   * Applies all the rules or none, creating the user if need be. Returns false, changing nothing,
   * if the users would then take more than their share of the heap.
   */
  public synchronized boolean edit(String name, List<String> rules) throws RuleException {
    User user = byName.get(name);
    Profile next =
        ProfileEditor.edit(catalog, user == null ? new Profile() : user.profile(), rules);
    long growth = sizeOf(name, next) - (user == null ? 0 : user.bytes);
    if (growth > 0 && growth + byName.values().stream().mapToLong(u -> u.bytes).sum() > MAX_BYTES) {
      return false;
    }
    put(name, next);
    return true;
  }

  /** Removes a user other than the default one, and tells whether it was there. */
  public synchronized boolean delete(String name) {
    User user = byName.remove(name);
    if (user != null) {
      user.delete();
    }
    return user != null;
  }

  /**
   * Replaces all users by those declared, reading the {@code aclfile} anew; or throws {@link
   * ConfigException}, changing nothing.
   */
  public synchronized void load() {
    Map<String, Profile> declared = UserDeclarations.read(config, catalog);
    Profile declaredDefault = declared.get(DEFAULT);
    if (declaredDefault == null) {
      declared.put(DEFAULT, withRequirepass(applyOwnRules(new Profile(), ALL_PERMISSIONS)));
    } else {
      checkAgainstRequirepass(declaredDefault);
    }
    names().stream().filter(name -> !declared.containsKey(name)).forEach(this::delete);
    declared.forEach(this::put);
  }

  private synchronized void applyRequirepass() {
    put(DEFAULT, withRequirepass(defaultUser.profile()));
  }

  private Profile withRequirepass(Profile profile) {
    String password = RawText.asArgument(config.get(Settings.REQUIREPASS));
    return applyOwnRules(
        profile, List.of("resetpass", password.isEmpty() ? "nopass" : ">" + password));
  }

  /** A declared default user overrides {@code requirepass}, which must not open the server. */
  private void checkAgainstRequirepass(Profile declared) {
    String password = RawText.asArgument(config.get(Settings.REQUIREPASS));
    if (password.isEmpty()) {
      return;
    }
    if (declared.isOpen()) {
      throw new ConfigException(
          "'requirepass' would not be enforced, since the user 'default' is declared with 'nopass';"
              + " remove one of the two");
    }
    if (!declared.acceptsPassword(Passwords.hash(password))) {
      logger.warn(
          "The password in 'requirepass' will not work: the declared user 'default' overrides it");
    }
  }

  private Profile applyOwnRules(Profile start, List<String> rules) {
    try {
      return ProfileEditor.edit(catalog, start, rules);
    } catch (RuleException e) {
      throw new AssertionError(e);
    }
  }

  private void put(String name, Profile profile) {
    User user = byName.getOrDefault(name, new User(name));
    user.setProfile(profile, catalog);
    user.bytes = sizeOf(name, profile);
    byName.put(name, user);
  }

  private static long sizeOf(String name, Profile profile) {
    String rules = profile.describe();
    long count = rules.chars().filter(c -> c == ' ').count();
    return BYTES_PER_USER + name.length() + 2L * rules.length() + BYTES_PER_RULE * count;
  }
}
