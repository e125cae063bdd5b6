package io.sketchd.server.cli;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.LogSetup;
import io.sketchd.server.config.Settings;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.family.Families;
import io.sketchd.server.keyspace.KeyWalk;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.Recovery;
import io.sketchd.server.storage.file.DataFileException;
import io.sketchd.server.storage.file.Disk;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sketchd check}: loads a data folder as a start would, and reports on it. */
public final class CheckCommand implements Recovery.Observer {
  private static final int MAX_NAMES_SHOWN = 5;

  @Parameters
  @SuppressWarnings("NullAway.Init")
  private Path folder;

  @Option(names = "--repair")
  private boolean repairs;

  private final Consumer<String> out;
  private int files;
  private boolean damaged;

  private CheckCommand(Consumer<String> out) {
    this.out = out;
  }

  /** Runs the check, printing lines to {@code out}, and tells whether all is well now. */
  public static boolean run(List<String> arguments, Consumer<String> out) throws IOException {
    CheckCommand check = new CheckCommand(out);
    ArgumentParser.parse(arguments, check, "check DIR [--repair]");
    DataStore store = openStore(check.folder);
    if (!Files.isDirectory(store.folder().path())) {
      throw new IOException(store.folder().path() + " is not a folder");
    }
    if (store.folder().isMember()) {
      if (check.repairs) {
        throw new IOException(
            store.folder().path()
                + " is of a member of a group, which is repaired from the others: stop it, empty the folder and start it again");
      }
      out.accept(
          "Note: this is a member of a group. Its snapshot is checked, but not the group's log");
    }
    return check.repairs ? check.repair(store) : check.verify(store);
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

  static DataStore openStore(Path folder) {
    Config config = Families.newConfig();
    String databases = String.valueOf(Settings.MAX_DATABASES);
    config.set(
        Map.of(
            Settings.DIR,
            folder.toString(),
            Settings.APPENDONLY,
            "no",
            Settings.DATABASES,
            databases));
    List<CommandFamily> families = Families.ofKeys();
    CommandTable table = new CommandTable();
    families.forEach(table::add);
    return new DataStore(
        config,
        table,
        Families.typesOf(families),
        new Disk(),
        InstantSource.system(),
        Fatal.halting());
  }

  private boolean verify(DataStore store) throws IOException {
    load(store);
    if (damaged) {
      out.accept(
          "The folder is damaged. --repair keeps a copy of it and salvages the keys counted above.");
      return false;
    }
    return concludeUndamaged(store.folder());
  }

  private boolean repair(DataStore store) throws IOException {
    try (Closeable lock = store.folder().lock()) {
      load(store);
      if (!damaged) {
        return concludeUndamaged(store.folder());
      }
      Path copy = store.replaceFolderContents("before-repair-");
      out.accept(
          "Repaired: the keys counted above are in a new snapshot. The old files are in " + copy);
      return true;
    }
  }

  private void load(DataStore store) throws IOException {
    store.newRecovery(this).load();
    Map<String, Long> keysByType = new TreeMap<>();
    for (KeyWalk walk = new KeyWalk(store.keyspace()); !walk.isDone(); ) {
      walk.step(0, Long.MAX_VALUE, entry -> keysByType.merge(entry.value().kind(), 1L, Long::sum));
    }
    long keys = keysByType.values().stream().mapToLong(Long::longValue).sum();
    out.accept(keys + " keys, " + store.keyspace().memory().used() + " bytes in memory");
    keysByType.forEach((type, count) -> out.accept("  " + type + ": " + count));
  }

  /** A backup under another name has not been checked, and must not pass for sound. */
  private boolean concludeUndamaged(DataFolder checked) throws IOException {
    if (files > 0) {
      out.accept("The folder is sound.");
      return true;
    }
    out.accept("The folder holds no snapshot and no log.");
    List<String> others = checked.otherFileNames();
    if (!others.isEmpty()) {
      out.accept(
          "Not checked: %s%s. Only a file named %s is read as a snapshot."
              .formatted(
                  LogSetup.oneLine(
                      String.join(", ", others.stream().limit(MAX_NAMES_SHOWN).toList())),
                  others.size() > MAX_NAMES_SHOWN ? " and more" : "",
                  DataFolder.SNAPSHOT_NAME));
    }
    return others.isEmpty();
  }
}
