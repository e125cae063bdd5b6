package io.sketchd.benchmarks.suite;

import static io.sketchd.benchmarks.load.Reply.COUNT;
import static io.sketchd.benchmarks.load.Reply.FLAG;
import static io.sketchd.benchmarks.load.Reply.ITEM_OR_NULL;
import static io.sketchd.benchmarks.load.Reply.NUMBER;
import static io.sketchd.benchmarks.load.Reply.STATUS;
import static io.sketchd.benchmarks.load.Reply.array;
import static io.sketchd.benchmarks.load.Step.once;
import static io.sketchd.benchmarks.load.Step.repeat;
import static io.sketchd.benchmarks.suite.SpeedRow.againstOwn;

import io.sketchd.benchmarks.load.Reply;
import io.sketchd.benchmarks.load.Request;
import io.sketchd.benchmarks.load.Step;
import io.sketchd.benchmarks.report.Target;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/** Windowed sketches with 12 slices in use, each against the plain one with the same data. */
final class WindowRows {
  private static final int SLICES = 12;
  // So long that a run sees one slice begin at most.
  private static final Duration SLICE = Duration.ofDays(1);
  private static final String WINDOW = " WINDOW " + SLICE.toSeconds() * SLICES;
  private static final String KEY = "KEY";
  private static final int BATCH = 100;
  private static final String ITEM = " item:{1000000}";

  /** A template with {@code KEY} in place of the key, and its reply. */
  private record Command(String template, Reply reply) {
    String on(String key) {
      return template.replace(KEY, key);
    }
  }

  /** How to make a sketch, and to add a batch of items to it so many times for each slice. */
  private record Family(String create, Command fill, int batches, Command add, Command read) {}

  private static final List<Family> FAMILIES =
      List.of(
          new Family(
              "BF.RESERVE KEY 0.01 10000000",
              batch("BF.MADD", " item:{10000000}", array(BATCH, FLAG)),
              4000,
              new Command("BF.ADD KEY item:{10000000}", FLAG),
              new Command("BF.EXISTS KEY item:{10000000}", FLAG)),
          new Family(
              "CMS.INITBYDIM KEY 2719 7",
              batch("CMS.INCRBY", ITEM + " 1", array(BATCH, COUNT)),
              500,
              new Command("CMS.INCRBY KEY" + ITEM + " 1", array(1, COUNT)),
              new Command("CMS.QUERY KEY" + ITEM, array(1, COUNT))),
          new Family(
              "TOPK.RESERVE KEY 100 2000 7 0.925",
              batch("TOPK.ADD", ITEM, array(BATCH, ITEM_OR_NULL)),
              500,
              new Command("TOPK.ADD KEY" + ITEM, array(1, ITEM_OR_NULL)),
              new Command("TOPK.QUERY KEY" + ITEM, array(1, FLAG))),
          new Family(
              "TDIGEST.CREATE KEY",
              batch("TDIGEST.ADD", " 0.{100000000}", STATUS),
              500,
              new Command("TDIGEST.ADD KEY 0.{100000000}", STATUS),
              new Command("TDIGEST.QUANTILE KEY 0.{100000000}", array(1, NUMBER))),
          new Family(
              "DISTINCT.CREATE KEY",
              batch("DISTINCT.ADD", " item:{100000000}", FLAG),
              500,
              new Command("DISTINCT.ADD KEY item:{100000000}", FLAG),
              new Command("DISTINCT.COUNT KEY", COUNT)),
          new Family(
              "SAMPLE.CREATE KEY",
              batch("SAMPLE.ADD", ITEM, COUNT),
              500,
              new Command("SAMPLE.ADD KEY" + ITEM, COUNT),
              new Command("SAMPLE.GET KEY COUNT 10", array(10, ITEM_OR_NULL))));

  private WindowRows() {}

  static List<SpeedRow> all() {
    List<SpeedRow> rows = new ArrayList<>();
    for (Family family : FAMILIES) {
      rows.add(row(family, family.add(), 0.5));
      rows.add(row(family, family.read(), 0.25));
    }
    return rows;
  }

  private static SpeedRow row(Family family, Command timed, double share) {
    List<Step> plainSetup = new ArrayList<>();
    plainSetup.add(once(family.create().replace(KEY, "plain"), STATUS));
    List<Step> windowedSetup = new ArrayList<>();
    windowedSetup.add(once(family.create().replace(KEY, "timed") + WINDOW, STATUS));
    Command fill = family.fill();
    plainSetup.add(repeat((long) SLICES * family.batches(), fill.on("plain"), fill.reply()));
    for (int age = SLICES - 1; age >= 0; age--) {
      long time = Instant.now().minus(SLICE.multipliedBy(age)).toEpochMilli();
      String late = "WINDOW.AT timed " + time + " " + fill.template().replace(" " + KEY, "");
      windowedSetup.add(repeat(family.batches(), late, fill.reply()).withSeed(-1 - age));
    }
    Workload plain =
        Workload.named(timed.on("plain"), timed.reply(), plainSetup.toArray(Step[]::new));
    Workload windowed =
        new Workload(
            plain.id() + "-window",
            "Windowed " + plain.title(),
            new Request(timed.on("timed"), timed.reply()),
            windowedSetup);
    return againstOwn(windowed, plain, Target.atLeast(share));
  }

  private static Command batch(String name, String item, Reply reply) {
    return new Command(name + " " + KEY + item.repeat(BATCH), reply);
  }
}
