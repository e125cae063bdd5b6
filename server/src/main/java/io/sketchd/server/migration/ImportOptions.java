package io.sketchd.server.migration;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Setting;
import io.sketchd.server.config.Settings;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;

/** The arguments of {@code sketchd import}. The folder is by default the server's default. */
record ImportOptions(Path file, Path folder, boolean skipUnsupported) {
  private static final String DIR = "--dir";

  static ImportOptions parse(List<String> arguments) {
    Path file = null;
    Path folder = Settings.DIR.defaultValue();
    boolean skipUnsupported = false;
    for (Iterator<String> words = arguments.iterator(); words.hasNext(); ) {
      String word = words.next();
      if (word.equals("--skip-unsupported")) {
        skipUnsupported = true;
      } else if (word.equals(DIR) && words.hasNext()) {
        folder = path(words.next());
      } else if (word.startsWith(DIR + "=")) {
        folder = path(word.substring(DIR.length() + 1));
      } else if (file == null) {
        file = path(word);
      } else {
        throw usage();
      }
    }
    if (file == null) {
      throw usage();
    }
    return new ImportOptions(file, folder, skipUnsupported);
  }

  private static Path path(String word) {
    if (word.isEmpty() || word.startsWith("-")) {
      throw usage();
    }
    return Setting.parsePath(word);
  }

  private static ConfigException usage() {
    return new ConfigException("usage: sketchd import FILE.rdb [--dir DIR] [--skip-unsupported]");
  }
}
