package io.sketchd.server.migration;

import io.sketchd.server.config.CommandLine;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Setting;
import io.sketchd.server.config.Settings;
import io.sketchd.server.family.Families;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;

/** The arguments of {@code sketchd import}. The folder's default is the same as the server's. */
record ImportOptions(Path file, Path folder, boolean skipUnsupported) {
  private static final String DIR = "--dir";

  static ImportOptions parse(List<String> arguments) {
    Path file = null;
    Path folder = null;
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
    return new ImportOptions(file, folder == null ? serversFolder() : folder, skipUnsupported);
  }

  private static Path serversFolder() {
    Config config = Families.newConfig();
    CommandLine.apply(List.of(), System.getenv(), config);
    return config.get(Settings.DIR);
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
