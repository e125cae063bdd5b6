package io.sketchd.server.execute;

import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.Persistence;
import io.sketchd.server.storage.Recovery;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.log.FileLog;
import java.time.InstantSource;

/**
 * The keys, the commands that work on them, and the files that keep them: a server without clients.
 */
public final class DataStore {
  final Config config;
  final CommandTable table;
  final Quarantine quarantine;
  final Fatal fatal;
  private final ValueTypes types;
  private final CommandClock clock;
  private final Keyspace keyspace;
  private final DataFolder folder;
  private final Persistence persistence;

  public DataStore(
      Config config,
      CommandTable table,
      ValueTypes types,
      Disk disk,
      InstantSource systemClock,
      Fatal fatal) {
    this.config = config;
    this.table = table;
    this.types = types;
    this.fatal = fatal;
    clock = new CommandClock(systemClock);
    keyspace = new Keyspace(config);
    folder = new DataFolder(config.get(Settings.DIR));
    quarantine = new Quarantine(table, keyspace);
    FileLog log = new FileLog(config, disk, quarantine, fatal);
    persistence = new Persistence(folder, disk, config, keyspace, clock, log, fatal);
  }

  /** Returns what reads the data folder into the keyspace, changing no file. */
  public Recovery newRecovery(Recovery.Observer observer) {
    long now = clock.system().millis();
    return new Recovery(folder, keyspace, types, new LogReplayer(this), observer, now);
  }

  public CommandClock clock() {
    return clock;
  }

  public Keyspace keyspace() {
    return keyspace;
  }

  public DataFolder folder() {
    return folder;
  }

  public Persistence persistence() {
    return persistence;
  }
}
