package io.sketchd.server.migration;

import io.sketchd.server.storage.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Keeps a server from starting empty, without a word, where Redis has left its data. */
public final class ImportNotice {
  private static final String REDIS_FILE = "dump.rdb";
  private static final List<String> APPEND_ONLY = List.of("appendonlydir", "appendonly.aof");

  private ImportNotice() {}

  /**
   * Refuses a folder that has an RDB file and none of sketchd's. Only warns if the file is in the
   * working folder, where it may be a stray, if sketchd has run here and stored nothing, or if
   * Redis has left only what cannot be imported.
   */
  public static void check(DataFolder folder, Consumer<String> warn) throws IOException {
    boolean firstStart = !folder.hasFiles();
    Path inFolder = rdbFileIn(folder.path());
    if (firstStart && Files.isRegularFile(inFolder)) {
      throw new IOException(
          "%s is Redis's, and has to be converted first: run '%s'; or move it away to start empty"
              .formatted(inFolder, command(inFolder, folder)));
    }
    List<String> warnings = warnings(inFolder, folder);
    // The logs are read only when it matters: the folder is not locked yet, and no port is open.
    if (!warnings.isEmpty() && !folder.holdsData()) {
      warnings.forEach(warn);
    }
  }

  private static List<String> warnings(Path inFolder, DataFolder folder) {
    for (Path file : List.of(inFolder, Path.of(REDIS_FILE).toAbsolutePath())) {
      if (Files.isRegularFile(file)) {
        return List.of(
            "%s is Redis's, and is not loaded. To use it, stop before any write and run '%s'"
                .formatted(file, command(file, folder)));
      }
    }
    return APPEND_ONLY.stream()
        .map(folder.path()::resolve)
        .filter(Files::exists)
        .map(file -> file + " is Redis's, and is not loaded. Have Redis SAVE, and import that file")
        .toList();
  }

  /** Returns the usual name, unless only a file of another {@code dbfilename} is there. */
  private static Path rdbFileIn(Path folder) throws IOException {
    Path usual = folder.resolve(REDIS_FILE);
    if (Files.isRegularFile(usual) || !Files.isDirectory(folder)) {
      return usual;
    }
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .filter(file -> file.toString().endsWith(".rdb"))
          .sorted()
          .findFirst()
          .orElse(usual);
    }
  }

  private static String command(Path file, DataFolder folder) {
    return "sketchd import " + word(file) + " --dir " + word(folder.path());
  }

  private static String word(Path path) {
    String text = path.toString();
    return text.matches("[\\w./-]+") ? text : '"' + text.replaceAll("[\"$`\\\\]", "\\\\$0") + '"';
  }
}
