package io.sketchd.benchmarks.compare;

import io.sketchd.benchmarks.suite.AccuracySuite;
import io.sketchd.benchmarks.suite.GrowthSuite;
import io.sketchd.benchmarks.suite.MemorySuite;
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
            new GrowthSuite(options.rounds()));
    requireMatches("suite", options.suites, all.stream().map(Suite::name).toList());
    List<Suite> suites = matching(options.suites, all, Suite::name);
    requireMatches(
        "row",
        options.rows,
        suites.stream().flatMap(suite -> suite.rows().stream()).map(Row::id).toList());
    return suites.stream()
        .map(suite -> new Selection(suite, matching(options.rows, suite.rows(), Row::id)))
        .toList();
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
