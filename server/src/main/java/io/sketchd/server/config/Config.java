package io.sketchd.server.config;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The current value of every setting. Any thread may read it, cheaply. */
public final class Config {
  private final Map<String, Setting<?>> byName = new TreeMap<>();
  private final List<Setting<?>> commandDefaults;
  private final boolean[] isLogged;

  @GuardedBy("this")
  private final Map<Setting<?>, List<Runnable>> listeners = new HashMap<>();

  private final List<Directive> declaredUsers = new ArrayList<>();
  private final Set<String> ignored = new LinkedHashSet<>();

  private volatile Consumer<Config> restriction = draft -> {};

  // Replaced whole, so that a change to several settings is seen at once.
  @SuppressWarnings("VolatileArrayField")
  private volatile Object[] values;

  /**
   * Creates a configuration with every setting at its default.
   *
   * @param commandDefaults the settings that can change what a write does, which the log records
   */
  public Config(List<Setting<?>> serverSettings, List<Setting<?>> commandDefaults) {
    this.commandDefaults = commandDefaults;
    serverSettings.forEach(setting -> byName.put(setting.name(), setting));
    commandDefaults.forEach(setting -> byName.put(setting.name(), setting));
    Object[] defaults = new Object[1 + all().stream().mapToInt(s -> s.slot).max().orElse(0)];
    all().forEach(setting -> defaults[setting.slot] = setting.defaultValue());
    values = defaults;
    isLogged = new boolean[defaults.length];
    commandDefaults.forEach(setting -> isLogged[setting.slot] = true);
  }

  @SuppressWarnings("unchecked")
  public <T> T get(Setting<T> setting) {
    return (T) values[setting.slot];
  }

  /** As {@link #get}, for a write, which may depend on no setting that the log leaves out. */
  public <T> T getLogged(Setting<T> setting) {
    if (!isLogged[setting.slot]) {
      throw new IllegalArgumentException("the log does not record " + setting.name());
    }
    return get(setting);
  }

  /** Returns a setting's value as CONFIG GET shows it. */
  public <T> String text(Setting<T> setting) {
    return setting.print(get(setting));
  }

  public @Nullable Setting<?> find(String name) {
    return byName.get(name.toLowerCase(Locale.ROOT));
  }

  /** Returns the settings in order of name. */
  public Collection<Setting<?>> all() {
    return byName.values();
  }

  /**
   * Makes {@link #check} hold each outcome to a rule, which refuses with {@link ConfigException}.
   */
  public void restrict(Consumer<Config> rule) {
    restriction = rule;
  }

  /** Tells whether a setting can change what a write does, so that the log records it. */
  public boolean isLogged(Setting<?> setting) {
    return isLogged[setting.slot];
  }

  /** Checks that these changes could be made one after the other, changing nothing. */
  public void check(Map<Setting<?>, String> changes) {
    Config draft = withDefaults();
    draft.values = values;
    changes.forEach(
        (setting, text) -> {
          setting.checkAgainst(draft, text);
          draft.set(Map.of(setting, text));
          restriction.accept(draft);
        });
  }

  /** Sets all of these, or throws {@link ConfigException} and sets none. */
  public synchronized void set(Map<Setting<?>, String> changes) {
    Object[] changed = values.clone();
    changes.forEach((setting, text) -> changed[setting.slot] = parse(setting, text));
    values = changed;
    for (Setting<?> setting : changes.keySet()) {
      listeners.getOrDefault(setting, List.of()).forEach(Runnable::run);
    }
  }

  /** Runs {@code listener}, which must not fail, each time that a setting has been set. */
  public synchronized void onChange(Setting<?> setting, Runnable listener) {
    listeners.computeIfAbsent(setting, first -> new ArrayList<>()).add(listener);
  }

  /** Returns the {@code user} directives that the server was started with. */
  public List<Directive> declaredUsers() {
    return List.copyOf(declaredUsers);
  }

  /** Returns the names of the Redis settings that the server was started with, and ignores. */
  public List<String> ignored() {
    return List.copyOf(ignored);
  }

  /** Returns the names and values of the settings that can change what a write does. */
  public Map<String, String> commandDefaults() {
    Map<String, String> texts = new LinkedHashMap<>();
    commandDefaults.forEach(setting -> texts.put(setting.name(), text(setting)));
    return texts;
  }

  /**
   * Takes on what {@link #commandDefaults} gave, or throws {@link ConfigException} and sets none.
   */
  public void setCommandDefaults(Map<String, String> texts) {
    Map<Setting<?>, String> changes = new HashMap<>();
    texts.forEach(
        (name, text) -> {
          Setting<?> setting = find(name);
          if (setting == null || !isLogged(setting)) {
            throw new ConfigException("it depends on a setting that this release lacks");
          }
          changes.put(setting, text);
        });
    set(changes);
  }

  /** Tells whether a write does the same under both. */
  public boolean hasCommandDefaultsOf(Config other) {
    return commandDefaults.stream().allMatch(setting -> get(setting).equals(other.get(setting)));
  }

  /** Returns a configuration of the same settings, all at their defaults. */
  public Config withDefaults() {
    return new Config(List.copyOf(all()), commandDefaults);
  }

  void declareUser(Directive directive) {
    declaredUsers.add(directive);
  }

  void noteIgnored(String name) {
    ignored.add(name);
  }

  private <T> T parse(Setting<T> setting, String text) {
    return setting.parse(text, get(setting));
  }
}
