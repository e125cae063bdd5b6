package io.sketchd.server.cli;

import io.sketchd.server.config.CommandLine;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.family.Families;
import io.sketchd.server.migration.ImportOptions;
import io.sketchd.server.migration.RdbImport;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sketchd import}: makes a data folder of a Redis RDB file. */
public final class ImportCommand {
  @Parameters
  @SuppressWarnings("NullAway.Init")
  private Path file;

  @Option(names = "--dir")
  private @Nullable Path folder;

  @Option(names = "--skip-unsupported")
  private boolean skipUnsupported;

  private ImportCommand() {}

  /** Does what {@link RdbImport#run} says, or throws {@link ConfigException} with the usage. */
  public static void run(List<String> arguments, Disk disk, long now, Consumer<String> out)
      throws IOException {
    ImportCommand given = new ImportCommand();
    ArgumentParser.parse(arguments, given, "import FILE.rdb [--dir DIR] [--skip-unsupported]");
    Path target = given.folder == null ? serversFolder() : given.folder;
    RdbImport.run(new ImportOptions(given.file, target, given.skipUnsupported), disk, now, out);
  }

  private static Path serversFolder() {
    Config config = Families.newConfig();
    CommandLine.apply(List.of(), System.getenv(), config);
    return config.get(Settings.DIR);
  }
}
