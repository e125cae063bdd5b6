package io.sketchd.benchmarks.suite;

import static io.sketchd.benchmarks.load.Reply.COUNT;
import static io.sketchd.benchmarks.load.Reply.FLAG;
import static io.sketchd.benchmarks.load.Reply.INTEGER;
import static io.sketchd.benchmarks.load.Reply.STATUS;
import static io.sketchd.benchmarks.load.Reply.array;
import static io.sketchd.benchmarks.load.Step.once;
import static io.sketchd.benchmarks.load.Step.repeat;
import static io.sketchd.benchmarks.suite.SpeedRow.againstOwn;

import io.sketchd.benchmarks.load.Reply;
import io.sketchd.benchmarks.load.Step;
import io.sketchd.benchmarks.report.Target;
import java.util.List;
import java.util.stream.Stream;

/**
 * The sketches that Redis lacks, each against sketchd's own BF.ADD. Sizes follow the peer rows'.
 */
final class NewSketchRows {
  private static final Reply ONE_FLAG = array(1, FLAG);
  private static final Reply ONE_COUNT = array(1, COUNT);
  private static final Reply ONE_INTEGER = array(1, INTEGER);

  private NewSketchRows() {}

  static List<SpeedRow> all() {
    Step signed = once("CS.CREATE signed 2719 7", STATUS);
    // An index may not start with a zero, so the million slots in use are the last ones.
    Step morris = once("MORRIS.CREATE morris 101000000", STATUS);
    return Stream.of(
            add("CBF"),
            exists("CBF"),
            add("QF"),
            exists("QF"),
            Workload.of(
                "cms.conservative",
                "CMS.INCRBY, conservative",
                "CMS.INCRBY counts item:{1000000} 1",
                ONE_COUNT,
                once("CMS.INITBYDIM counts 2719 7 CONSERVATIVE", STATUS)),
            Workload.named("CS.INCRBY signed item:{1000000} 1", ONE_INTEGER, signed),
            Workload.named(
                "CS.QUERY signed item:{1000000}",
                ONE_INTEGER,
                signed,
                repeat(1000, "CS.INCRBY signed" + " {1000000} 1".repeat(100), array(100, INTEGER))),
            Workload.named("MORRIS.INCRBY morris 1{1000000} 1", ONE_COUNT, morris),
            Workload.named("MORRIS.GET morris 1{1000000}", ONE_COUNT, morris),
            Workload.named("DISTINCT.ADD distinct item:{100000000}", FLAG),
            Workload.named("SAMPLE.ADD sample item:{100000000}", COUNT),
            Workload.named("SAMPLE.WADD sample item:{100000000} 1.{100000000}", COUNT))
        .map(workload -> againstOwn(workload, SpeedRows.BF_ADD, Target.atLeast(0.5)))
        .toList();
  }

  private static Workload add(String family) {
    return Workload.named(family + ".ADD filter item:{10000000}", ONE_FLAG, create(family));
  }

  private static Workload exists(String family) {
    return Workload.named(
        family + ".EXISTS filter item:{20000000}",
        ONE_FLAG,
        create(family),
        repeat(100_000, family + ".ADD filter" + " item:{#}".repeat(100), array(100, FLAG)));
  }

  private static Step create(String family) {
    return once(family + ".CREATE filter 0.01 10000000", STATUS);
  }
}
