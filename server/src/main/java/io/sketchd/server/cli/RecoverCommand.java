package io.sketchd.server.cli;

import io.sketchd.server.replication.MemberRecovery;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import picocli.CommandLine.Parameters;

/** {@code sketchd cluster recover}: makes a lone server's folder of a stopped member's. */
public final class RecoverCommand {
  @Parameters
  @SuppressWarnings("NullAway.Init")
  private Path folder;

  private RecoverCommand() {}

  /**
   * Does what {@link MemberRecovery#run} says, or throws {@link ConfigException} with the usage.
   */
  public static void run(List<String> arguments, Consumer<String> out) throws IOException {
    RecoverCommand given = new RecoverCommand();
    ArgumentParser.parse(arguments, given, "cluster recover DIR");
    MemberRecovery.run(CheckCommand.openStore(given.folder), new Disk(), out);
  }
}
