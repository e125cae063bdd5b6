package io.sketchd.benchmarks.compare;

import io.sketchd.benchmarks.suite.AccuracySuite;
import io.sketchd.benchmarks.suite.GroupSuite;
import io.sketchd.benchmarks.suite.GrowthSuite;
import io.sketchd.benchmarks.suite.MemorySuite;
import io.sketchd.benchmarks.suite.MoveSuite;
import io.sketchd.benchmarks.suite.RoutingSuite;
import io.sketchd.benchmarks.suite.ScaleSuite;
import io.sketchd.benchmarks.suite.SnapshotSuite;
import io.sketchd.benchmarks.suite.SpeedSuite;
import io.sketchd.benchmarks.suite.Suite;
import io.sketchd.benchmarks.suite.Suite.Row;
import io.sketchd.benchmarks.suite.WaitSuite;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;

/** A suite, and those of its rows that were asked for. */
record Selection(Suite suite, List<Row> rows) {
  /**
   * Returns what the options select.
   *
   * @throws IllegalArgumentException if a name selects nothing, as a misspelt one does
   */
  static List<Selection> of(Options options) {
    List<Suite> all =
        List.of(
            new SpeedSuite(options.rounds()),
            new SnapshotSuite(options.rounds(), options.snapshotMegabytes),
            new WaitSuite(options.rounds()),
            new MemorySuite(),
            new AccuracySuite(),
            new GrowthSuite(options.rounds()),
            new GroupSuite(
                options.rounds(),
                options.launch(),
                options.groupWarmUpSeconds,
                options.redisServer),
            new MoveSuite(
                options.rounds(),
                options.launch(),
                options.groupWarmUpSeconds,
                options.redisServer),
            new RoutingSuite(options.rounds(), options.launch(), options.groupWarmUpSeconds),
            new ScaleSuite(options.rounds(), options.launch(), options.scaleReplicas));
    requireMatches("suite", options.suites, all.stream().map(Suite::name).toList());
    List<Suite> suites = matching(options.suites, all, Suite::name);
    requireMatches(
        "row",
        options.rows,
        suites.stream().flatMap(suite -> suite.rows().stream()).map(Row::id).toList());
    List<Selection> selected =
        suites.stream()
            .map(suite -> new Selection(suite, matching(options.rows, suite.rows(), Row::id)))
            .filter(selection -> !selection.rows.isEmpty())
            .toList();
    return options.help || options.list ? selected : forOneRun(selected, options);
  }

  /** The rows of groups and clusters run only when they are all that is asked for. */
  private static List<Selection> forOneRun(List<Selection> selected, Options options) {
    List<Selection> pinned = selected.stream().filter(one -> !one.suite.sharesCores()).toList();
    if (pinned.isEmpty()) {
      Options.require(options.sketchd == null, "rows of several nodes start their own sketchd");
      Options.require(options.peers.size() <= 1, "the group's rows take one --peer, the master");
      return selected;
    }
    Options.require(
        pinned.size() == selected.size() || (options.suites.isEmpty() && options.rows.isEmpty()),
        "rows of several nodes need other peers and cores than the rest; run them alone");
    Options.require(!options.peers.isEmpty(), "name a peer with --peer");
    return pinned;
  }

  private static void requireMatches(String kind, List<String> patterns, List<String> names) {
    for (String pattern : patterns) {
      if (names.stream().noneMatch(name -> matches(pattern, name))) {
        throw new IllegalArgumentException("no " + kind + " is called " + pattern + "; see --list");
      }
    }
  }

  private static <T> List<T> matching(
      List<String> patterns, List<T> all, Function<T, String> name) {
    return all.stream()
        .filter(
            one ->
                patterns.isEmpty()
                    || patterns.stream().anyMatch(pattern -> matches(pattern, name.apply(one))))
        .toList();
  }

  private static boolean matches(String pattern, String name) {
    String regex = Pattern.quote(pattern).replace("*", "\\E.*\\Q");
    return Pattern.compile(regex, Pattern.CASE_INSENSITIVE).matcher(name).matches();
  }
}
