package io.sketchd.server;

import io.sketchd.server.command.Engine;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Settings;
import io.sketchd.server.family.Families;
import io.sketchd.server.keyspace.Access;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.persistence.DataFileException;
import io.sketchd.server.persistence.Disk;
import io.sketchd.server.persistence.Recovery;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * {@code sketchd check DIR [--repair]}: loads a data folder as a start would, and reports on it.
 */
public final class FolderCheck implements Recovery.Observer {
  private final Engine engine;
  private final Consumer<String> out;
  private int files;
  private boolean damaged;

  private FolderCheck(String folder, Consumer<String> out) {
    Config config = Families.newConfig();
    String databases = String.valueOf(Settings.MAX_DATABASES);
    config.set(
        Map.of(Settings.DIR, folder, Settings.APPENDONLY, "no", Settings.DATABASES, databases));
    engine = new Engine(config, Families.all(), new Disk(), InstantSource.system());
    this.out = out;
  }

  /** Runs the check, printing lines to {@code out}, and tells whether a server could now start. */
  public static boolean run(List<String> arguments, Consumer<String> out) throws IOException {
    List<String> folders = arguments.stream().filter(word -> !word.equals("--repair")).toList();
    if (folders.size() != 1 || folders.get(0).startsWith("--")) {
      throw new ConfigException("usage: sketchd check DIR [--repair]");
    }
    FolderCheck check = new FolderCheck(folders.get(0), out);
    if (!Files.isDirectory(check.engine.folder().path())) {
      throw new IOException(check.engine.folder().path() + " is not a folder");
    }
    return folders.size() == arguments.size() ? check.verify() : check.repair();
  }

  @Override
  public void loaded(String summary) {
    files++;
    out.accept(summary);
  }

  @Override
  public void warn(String message) {
    out.accept("Note: " + message);
  }

  @Override
  public void damaged(DataFileException damage) {
    damaged = true;
    out.accept("Damage: " + damage.getMessage());
  }

  private boolean verify() throws IOException {
    load();
    if (damaged) {
      out.accept(
          "The folder is damaged. --repair keeps a copy of it and salvages the keys counted above.");
    }
    return !damaged;
  }

  private boolean repair() throws IOException {
    try (Closeable lock = engine.folder().lock()) {
      load();
      if (damaged) {
        Path copy = engine.persistence().replaceFolderContents();
        out.accept(
            "Repaired: the keys counted above are in a new snapshot. The old files are in " + copy);
      }
      return true;
    }
  }

  private void load() throws IOException {
    engine.load(this);
    Map<String, Long> keysByType = new TreeMap<>();
    Access access = Access.forRecovery(engine.keyspace());
    access.lock(Keyspace.ALL_SHARDS);
    for (int number = 0; number < engine.keyspace().databases(); number++) {
      new Database(access, number)
          .scan(0, Long.MAX_VALUE, entry -> keysByType.merge(entry.value().kind(), 1L, Long::sum));
    }
    access.unlock();
    long keys = keysByType.values().stream().mapToLong(Long::longValue).sum();
    out.accept(keys + " keys, " + engine.keyspace().memory().used() + " bytes in memory");
    keysByType.forEach((type, count) -> out.accept("  " + type + ": " + count));
    if (!damaged) {
      out.accept(files == 0 ? "The folder holds no snapshot and no log." : "The folder is sound.");
    }
  }
}
