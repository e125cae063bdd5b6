package io.sketchd.server;

import io.sketchd.server.cli.CheckCommand;
import io.sketchd.server.cli.ClusterCommand;
import io.sketchd.server.cli.ImportCommand;
import io.sketchd.server.cli.Tether;
import io.sketchd.server.config.CommandLine;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.LogSetup;
import io.sketchd.server.config.Version;
import io.sketchd.server.family.Families;
import io.sketchd.server.lifecycle.Hangup;
import io.sketchd.server.lifecycle.ProcessEnd;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.lang.ref.Reference;
import java.time.InstantSource;
import java.util.List;
import org.slf4j.LoggerFactory;

/** The {@code sketchd} command. */
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    try {
      run(List.of(args));
    } catch (ConfigException | IOException e) {
      System.err.println("sketchd: " + LogSetup.oneLine(String.valueOf(e.getMessage())));
      // Not System.exit: that would run the hook that saves.
      Runtime.getRuntime().halt(1);
    } catch (RuntimeException | Error e) {
      // The event loops would keep alive a server that will never finish loading.
      try {
        LoggerFactory.getLogger(Main.class).error("sketchd failed unexpectedly", e);
      } finally {
        Runtime.getRuntime().halt(1);
      }
    }
  }

  private static void run(List<String> arguments) throws IOException {
    String first = arguments.isEmpty() ? "" : arguments.get(0);
    switch (arguments.contains("--help") && !first.equals("cluster") ? "--help" : first) {
      case "cluster" ->
          System.exit(
              ClusterCommand.run(
                      arguments.subList(1, arguments.size()), System.getenv(), System.out::println)
                  ? 0
                  : 1);
      case "check" ->
          System.exit(
              CheckCommand.run(arguments.subList(1, arguments.size()), System.out::println)
                  ? 0
                  : 1);
      case "import" ->
          ImportCommand.run(
              arguments.subList(1, arguments.size()),
              new Disk(),
              System.currentTimeMillis(),
              System.out::println);
      case "--version", "-v" -> System.out.println("sketchd " + Version.sketchd());
      case "--help", "-h" -> System.out.print(CommandLine.help(Families.newConfig()));
      default -> serve(arguments);
    }
  }

  private static void serve(List<String> arguments) throws IOException {
    if (Boolean.getBoolean(Tether.PROPERTY)) {
      Tether.attach();
    }
    Config config = Families.newConfig();
    CommandLine.apply(arguments, System.getenv(), config);
    LogSetup.follow(config);
    Engine engine =
        new Engine(config, Families.ofKeys(), new Disk(), InstantSource.system(), Fatal.halting());
    ProcessEnd end = new ProcessEnd(engine.lifecycle(), config, Runtime.getRuntime()::halt);
    Runtime.getRuntime().addShutdownHook(new Thread(end::stopOnSignal, "signal"));
    Hangup.ignore();
    Server server = Server.start(engine);
    try {
      end.await();
    } finally {
      // Were the server collected as garbage, its lock on the data folder would be released.
      Reference.reachabilityFence(server);
    }
  }
}
