package io.sketchd.server.command;

import io.sketchd.protocol.Request;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Setting;
import io.sketchd.server.keyspace.Access;
import io.sketchd.server.persistence.Replayer;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Runs logged writes through their ordinary handlers, with the clock and defaults they had. */
final class LogReplayer implements Replayer {
  private final CommandTable table;
  private final Config loggedDefaults;
  private final Access access;
  private final Dispatcher dispatcher;

  LogReplayer(Engine engine) {
    table = engine.table();
    loggedDefaults = engine.config().withDefaults();
    access = Access.forRecovery(engine.keyspace());
    dispatcher = Dispatcher.forReplay(engine, access, loggedDefaults);
  }

  @Override
  public @Nullable String command(int database, long clock, long seed, Request request) {
    Command command = request.count() == 0 ? null : table.find(request);
    if (command == null
        || !command.is(Command.Flag.WRITE)
        || !command.acceptsCount(request.count())) {
      return "it is no write that this release knows";
    }
    try {
      access.setNow(clock);
      dispatcher.replay(command, request, database, seed);
      return null;
    } catch (CommandException e) {
      return e.reply();
    }
  }

  @Override
  public @Nullable String defaults(Map<String, String> settings) {
    Map<Setting<?>, String> changes = new HashMap<>();
    for (Map.Entry<String, String> logged : settings.entrySet()) {
      Setting<?> setting = loggedDefaults.find(logged.getKey());
      if (setting == null) {
        return "it depends on a setting that this release lacks";
      }
      changes.put(setting, logged.getValue());
    }
    try {
      loggedDefaults.set(changes);
      return null;
    } catch (ConfigException e) {
      return e.getMessage();
    }
  }

  @Override
  public void pause() {
    access.unlock();
  }
}
