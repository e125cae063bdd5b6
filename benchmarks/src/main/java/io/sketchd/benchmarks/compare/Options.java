package io.sketchd.benchmarks.compare;

import io.sketchd.benchmarks.server.Launch;
import io.sketchd.benchmarks.suite.GroupSuite;
import io.sketchd.benchmarks.suite.Rounds;
import io.sketchd.benchmarks.suite.ScaleSuite;
import io.sketchd.benchmarks.suite.SnapshotSuite;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The command line. */
@Command(
    name = "benchmarks/compare",
    description = "Compares sketchd with running peers: speed, latency, memory and accuracy.",
    customSynopsis = "benchmarks/compare --peer HOST:PORT [--peer ...] [options]",
    sortOptions = false,
    usageHelpWidth = 100)
final class Options {
  private static final Pattern ADDRESS = Pattern.compile("(.+):([0-9]{1,5})");
  private static final int HIGHEST_PORT = 65_535;

  @Option(names = "--peer", paramLabel = "HOST:PORT", description = "A running peer. Repeatable.")
  List<InetSocketAddress> peers = new ArrayList<>();

  @Option(
      names = "--sketchd",
      paramLabel = "HOST:PORT",
      description = "Use this running sketchd instead of starting one.")
  @Nullable InetSocketAddress sketchd;

  @Option(names = "--erase", description = "Go ahead even if a server holds keys. They are lost.")
  boolean erase;

  @Option(
      names = "--suites",
      split = ",",
      paramLabel = "NAME",
      description =
          "Only these of speed, snapshot, wait, memory, accuracy and growth; or, in a run without"
              + " those, of group, move, routing and scale.")
  List<String> suites = new ArrayList<>();

  @Option(
      names = "--rows",
      split = ",",
      paramLabel = "ID",
      description = "Only these rows. A * stands for any text.")
  List<String> rows = new ArrayList<>();

  @Option(names = "--list", description = "List the selected rows, and measure nothing.")
  boolean list;

  @Option(names = "--rounds", paramLabel = "N", description = "Rounds a row (${DEFAULT-VALUE}).")
  int roundCount = Rounds.METHOD_COUNT;

  @Option(
      names = "--seconds",
      paramLabel = "S",
      description = "Length of a round for the slowest server (${DEFAULT-VALUE}).")
  double roundSeconds = 2;

  @Option(
      names = "--warm-up",
      paramLabel = "S",
      description = "Seconds of warm-up for each server and row (${DEFAULT-VALUE}).")
  double warmUpSeconds = 6;

  @Option(
      names = "--snapshot-mb",
      paramLabel = "N",
      description = "Megabytes of data in the snapshot row (${DEFAULT-VALUE}).")
  int snapshotMegabytes = SnapshotSuite.METHOD_MEGABYTES;

  @Option(
      names = "--group-warm-up",
      paramLabel = "S",
      description = "Seconds of load on a new group before its first row (${DEFAULT-VALUE}).")
  double groupWarmUpSeconds = GroupSuite.METHOD_WARM_UP_SECONDS;

  @Option(
      names = "--redis-server",
      paramLabel = "FILE",
      description = "The program from which group-partition and move-slots start Redis.")
  @Nullable Path redisServer;

  @Option(
      names = "--scale-replicas",
      paramLabel = "N",
      description = "Followers of each shard in the scale rows (${DEFAULT-VALUE}).")
  int scaleReplicas = ScaleSuite.METHOD_REPLICAS;

  @Option(
      names = "--output",
      paramLabel = "DIR",
      description = "Folder for results.md and the charts (benchmarks/target/results).")
  Path output = projectRoot().resolve("benchmarks/target/results");

  @Option(
      names = "--port",
      paramLabel = "N",
      description = "Port for the sketchd that is started (any free one).")
  int port;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this text.")
  boolean help;

  /**
   * Reads a command line.
   *
   * @throws IllegalArgumentException with the reason, if it makes no sense
   */
  static Options parse(String... arguments) {
    Options options = new Options();
    try {
      options.parser().parseArgs(arguments);
    } catch (CommandLine.ParameterException e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    }
    require(options.roundCount > 0, "--rounds must be at least 1");
    require(isDuration(options.roundSeconds), "--seconds must be above 0");
    require(isDuration(options.warmUpSeconds), "--warm-up must be above 0");
    require(isDuration(options.groupWarmUpSeconds), "--group-warm-up must be above 0");
    require(
        options.redisServer == null || Files.isExecutable(options.redisServer),
        "--redis-server must be the path of a program");
    require(
        options.scaleReplicas >= 1 && options.scaleReplicas <= 4,
        "--scale-replicas must be from 1 to 4");
    require(options.snapshotMegabytes > 0, "--snapshot-mb must be at least 1");
    require(options.port >= 0 && options.port <= HIGHEST_PORT, "--port must be up to 65535");
    require(
        options.peers.stream().distinct().count() == options.peers.size()
            && !options.peers.contains(options.sketchd),
        "the same server is named twice");
    return options;
  }

  static String usage() {
    return new Options().parser().getUsageMessage();
  }

  Rounds rounds() {
    return new Rounds(roundCount, roundSeconds, warmUpSeconds);
  }

  Launch launch() {
    return new Launch(projectRoot().resolve("bin/sketchd"), port, output);
  }

  private CommandLine parser() {
    return new CommandLine(this).registerConverter(InetSocketAddress.class, Options::address);
  }

  private static Path projectRoot() {
    return Path.of(System.getProperty("sketchd.root", ""));
  }

  private static InetSocketAddress address(String text) {
    Matcher parts = ADDRESS.matcher(text);
    if (!parts.matches() || Integer.parseInt(parts.group(2)) > HIGHEST_PORT) {
      throw new TypeConversionException("'" + text + "' is not HOST:PORT");
    }
    InetSocketAddress address =
        new InetSocketAddress(parts.group(1), Integer.parseInt(parts.group(2)));
    if (address.isUnresolved()) {
      throw new TypeConversionException("the host of '" + text + "' is unknown");
    }
    return address;
  }

  private static boolean isDuration(double seconds) {
    return seconds > 0 && Double.isFinite(seconds);
  }

  static void require(boolean condition, String complaint) {
    if (!condition) {
      throw new IllegalArgumentException(complaint);
    }
  }
}
