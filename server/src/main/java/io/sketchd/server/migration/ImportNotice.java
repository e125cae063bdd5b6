package io.sketchd.server.migration;

import io.sketchd.server.persistence.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;

/** Keeps a server from starting empty, without a word, where Redis has left its data. */
public final class ImportNotice {
  private static final String REDIS_FILE = "dump.rdb";

  private ImportNotice() {}

  /**
   * Refuses a folder that has Redis's file and none of sketchd's. Only warns if the file is in the
   * working folder, where it may be a stray, or if sketchd has run here and stored nothing.
   */
  public static void check(DataFolder folder, Consumer<String> warn) throws IOException {
    Path inFolder = folder.path().resolve(REDIS_FILE);
    if (Files.isRegularFile(inFolder) && !folder.hasFiles()) {
      throw new IOException(
          "%s is Redis's, and has to be converted first: run '%s'; or move it away to start empty"
              .formatted(inFolder, command(inFolder, folder)));
    }
    for (Path file : List.of(inFolder, Path.of(REDIS_FILE).toAbsolutePath())) {
      if (Files.isRegularFile(file) && !folder.holdsData()) {
        warn.accept(
            "%s is Redis's, and is not loaded. To use it, stop before any write and run '%s'"
                .formatted(file, command(file, folder)));
        return;
      }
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
