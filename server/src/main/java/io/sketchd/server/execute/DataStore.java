package io.sketchd.server.execute;

import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.Archive;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.LocalArchive;
import io.sketchd.server.storage.Persistence;
import io.sketchd.server.storage.Recovery;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.log.FileLog;
import java.io.IOException;
import java.nio.file.Path;
import java.time.InstantSource;
import org.jspecify.annotations.Nullable;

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
  private final Archive archive;
  private final Persistence persistence;

  /** Builds a lone server's. */
  public DataStore(
      Config config,
      CommandTable table,
      ValueTypes types,
      Disk disk,
      InstantSource systemClock,
      Fatal fatal) {
    this(
        config,
        table,
        types,
        disk,
        new CommandClock(systemClock),
        new Keyspace(config),
        null,
        fatal);
  }

  /**
   * Builds one whose data is kept by {@code given} or, if that is null, in a lone server's files.
   */
  public DataStore(
      Config config,
      CommandTable table,
      ValueTypes types,
      Disk disk,
      CommandClock clock,
      Keyspace keyspace,
      @Nullable Archive given,
      Fatal fatal) {
    this.config = config;
    this.table = table;
    this.types = types;
    this.clock = clock;
    this.keyspace = keyspace;
    this.fatal = fatal;
    folder = new DataFolder(config.get(Settings.DIR));
    quarantine = new Quarantine(table, keyspace);
    archive =
        given != null
            ? given
            : new LocalArchive(
                folder,
                disk,
                config,
                keyspace,
                clock,
                new FileLog(config, disk, quarantine, fatal));
    persistence = new Persistence(archive, config, keyspace, clock, fatal);
  }

  /** Returns what reads the data folder into the keyspace, changing no file. */
  public Recovery newRecovery(Recovery.Observer observer) {
    long now = clock.system().millis();
    return new Recovery(
        folder, keyspace, types, new LogReplayer(this, config.withDefaults()), observer, now);
  }

  /** Does what {@link LocalArchive#replaceFolderContents} says, to a lone server's store. */
  public Path replaceFolderContents(String prefixOfCopies) throws IOException {
    return ((LocalArchive) archive).replaceFolderContents(prefixOfCopies);
  }

  public CommandTable table() {
    return table;
  }

  public Config config() {
    return config;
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
