package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.SECRET;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;
import static io.sketchd.server.command.Command.Flag.WHOLE_KEYSPACE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.RedisSettings;
import io.sketchd.server.config.Setting;
import io.sketchd.server.config.Settings;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.storage.Persistence;
import io.sketchd.server.text.Glob;
import io.sketchd.server.text.RawText;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** {@code CONFIG}: reading and changing settings while the server runs. */
public final class ConfigCommands implements ClientFamily {
  private static final int MAX_VALUE_BYTES = 64 * 1024;

  private final Config config;
  private final Persistence persistence;
  private final Statistics statistics;

  public ConfigCommands(Config config, Persistence persistence, Statistics statistics) {
    this.config = config;
    this.persistence = persistence;
    this.statistics = statistics;
  }

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(Table table) {
    table.container("CONFIG", "Reads and changes settings.");
    table
        .other("CONFIG GET", "parameter...", "Gives the settings whose names match.", this::get)
        .with(ADMIN, WHILE_LOADING);
    table
        .other(
            "CONFIG SET",
            "(parameter value)...",
            "Changes settings, all or none, until the next start.",
            this::set)
        .with(ADMIN, SECRET, WHOLE_KEYSPACE);
    table
        .other("CONFIG RESETSTAT", "", "Sets INFO's counters back to zero.", this::resetStatistics)
        .with(ADMIN, WHILE_LOADING);
  }

  private void get(ClientCall call) {
    Map<Setting<?>, String> found = new LinkedHashMap<>();
    for (int i = 2; i < call.count(); i++) {
      String asked = call.text(i);
      Glob pattern =
          new Glob(asked.toLowerCase(Locale.ROOT).getBytes(ISO_8859_1), CommandException::new);
      for (Setting<?> setting : config.all()) {
        if (pattern.matches(setting.name().getBytes(ISO_8859_1))) {
          // A name that was spelt out comes back in the client's own letter case.
          found.putIfAbsent(
              setting, asked.equalsIgnoreCase(setting.name()) ? asked : setting.name());
        }
      }
    }
    call.reply().map(found.size());
    found.forEach(
        (setting, name) -> {
          call.reply().bulk(name);
          call.reply().bulk(RawText.encode(config.text(setting)));
        });
  }

  private void set(ClientCall call) {
    Map<Setting<?>, String> changes = parseChanges(call);
    if (changes.keySet().stream().anyMatch(config::isLogged)
        && !persistence.log().standing().takesWrites()) {
      throw new CommandException(
          "READONLY The defaults of filters belong to the group; set them on its leader.");
    }
    Map<String, String> defaults = config.commandDefaults();
    boolean logWasOn = config.get(Settings.APPENDONLY);
    config.set(changes);
    if (!defaults.equals(config.commandDefaults())) {
      call.logSettings();
    }
    // A log that is on already may still be waiting for its snapshot, at another client's request.
    if (changes.containsKey(Settings.APPENDONLY) && (logWasOn || config.get(Settings.APPENDONLY))) {
      switchLog(call);
    } else {
      call.reply().ok();
    }
  }

  private Map<Setting<?>, String> parseChanges(ClientCall call) {
    if (call.count() % 2 != 0) {
      throw CommandException.syntax();
    }
    Map<Setting<?>, String> changes = new LinkedHashMap<>();
    for (int i = 2; i < call.count(); i += 2) {
      String name = call.text(i);
      Setting<?> setting = config.find(name);
      if (setting == null && RedisSettings.isKnown(name.toLowerCase(Locale.ROOT))) {
        throw failed(name, "sketchd does not have this Redis setting");
      }
      if (setting == null) {
        throw new CommandException(
            "ERR Unknown option or number of arguments for CONFIG SET - '" + name + "'");
      }
      if (setting.isFixedAtStart()) {
        throw failed(
            name,
            setting == Settings.DIR ? "can't set protected config" : "can't set immutable config");
      }
      if (call.length(i + 1) > MAX_VALUE_BYTES) {
        throw failed(name, "the value is too long");
      }
      String value = RawText.decode(call.bytes(i + 1));
      if (changes.put(setting, value) != null) {
        throw failed(name, "duplicate parameter");
      }
    }
    checkValues(call, changes);
    return changes;
  }

  /** As in Redis, a bad name is reported before any bad value, and the values in their order. */
  private void checkValues(ClientCall call, Map<Setting<?>, String> changes) {
    Map<Setting<?>, String> earlier = new LinkedHashMap<>();
    for (Map.Entry<Setting<?>, String> change : changes.entrySet()) {
      String name = call.text(2 + 2 * earlier.size());
      earlier.put(change.getKey(), change.getValue());
      try {
        config.check(earlier);
      } catch (ConfigException e) {
        throw failed(name, String.valueOf(e.getMessage()));
      }
    }
  }

  /** Answers only once the change holds, so that the next write is as safe as the client thinks. */
  private void switchLog(ClientCall call) {
    boolean wanted = config.get(Settings.APPENDONLY);
    CompletableFuture<Boolean> switched =
        persistence
            .applyLogSetting()
            .thenCompose(
                done -> {
                  if (done) {
                    return CompletableFuture.completedFuture(
                        !wanted || persistence.log().isEnabled());
                  }
                  config.set(Map.of(Settings.APPENDONLY, "no"));
                  return persistence.applyLogSetting().thenApply(undone -> false);
                });
    if (!call.canWait()) {
      call.reply().ok();
      return;
    }
    String error =
        failed("appendonly", "the snapshot that the log starts from failed; see the server's log")
            .reply();
    call.await(switched, (done, reply) -> SaveCommands.answer(reply, done, "OK", error));
  }

  private void resetStatistics(ClientCall call) {
    statistics.reset();
    call.reply().ok();
  }

  private static CommandException failed(String name, String cause) {
    return new CommandException(
        "ERR CONFIG SET failed (possibly related to argument '" + name + "') - " + cause);
  }
}
