package io.sketchd.benchmarks.suite;

import static io.sketchd.benchmarks.load.Reply.COUNT;
import static io.sketchd.benchmarks.load.Reply.FLAG;
import static io.sketchd.benchmarks.load.Reply.ITEM_OR_NULL;
import static io.sketchd.benchmarks.load.Reply.NUMBER;
import static io.sketchd.benchmarks.load.Reply.STATUS;
import static io.sketchd.benchmarks.load.Reply.array;
import static io.sketchd.benchmarks.load.Step.once;
import static io.sketchd.benchmarks.load.Step.repeat;
import static io.sketchd.benchmarks.suite.SpeedRow.Conditions.EPOLL;
import static io.sketchd.benchmarks.suite.SpeedRow.Conditions.LOGGED;
import static io.sketchd.benchmarks.suite.SpeedRow.Conditions.PIPELINED;
import static io.sketchd.benchmarks.suite.SpeedRow.Conditions.UNPIPELINED;
import static io.sketchd.benchmarks.suite.SpeedRow.againstOwn;
import static io.sketchd.benchmarks.suite.SpeedRow.againstPeers;

import io.sketchd.benchmarks.load.Step;
import io.sketchd.benchmarks.report.Target;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The workloads that are timed, and their targets. */
final class SpeedRows {
  private static final Step BLOOM_FILTER = once("BF.RESERVE bloom 0.01 10000000", STATUS);
  private static final Step DIGEST = once("TDIGEST.CREATE digest", STATUS);
  private static final Step TWO_DENSE_KEYS =
      repeat(2, "PFADD dense:{#}" + " item:{100000000}".repeat(50_000), FLAG);
  private static final Step MILLION_MEMBERS =
      repeat(10_000, "ZADD ranking" + " {100000000} mem{#}".repeat(100), COUNT);

  static final Workload BF_ADD =
      Workload.of("bf.add", "BF.ADD", "BF.ADD bloom item:{10000000}", FLAG, BLOOM_FILTER);

  /** Twice the peer's rate, and one and a half times on epoll. */
  private static final List<Workload> SINGLE_ITEM =
      List.of(
          BF_ADD,
          Workload.of(
              "bf.exists",
              "BF.EXISTS",
              "BF.EXISTS bloom item:{20000000}",
              FLAG,
              BLOOM_FILTER,
              repeat(100_000, "BF.MADD bloom" + " item:{#}".repeat(100), array(100, FLAG))),
          Workload.of(
              "cf.addnx",
              "CF.ADDNX",
              "CF.ADDNX cuckoo item:{10000000}",
              FLAG,
              once("CF.RESERVE cuckoo 16000000", STATUS)),
          Workload.of(
              "cms.incrby",
              "CMS.INCRBY",
              "CMS.INCRBY counts item:{1000000} 1",
              array(1, COUNT),
              once("CMS.INITBYDIM counts 2719 7", STATUS)),
          Workload.of(
              "topk.add",
              "TOPK.ADD",
              "TOPK.ADD top item:{1000000}",
              array(1, ITEM_OR_NULL),
              once("TOPK.RESERVE top 100 2000 7 0.925", STATUS)),
          Workload.of(
              "pfadd",
              "PFADD",
              "PFADD visitors:{1000} item:{100000000}",
              FLAG,
              TWO_DENSE_KEYS,
              repeat(1000, "PFMERGE visitors:{#} dense:{2}", STATUS)),
          Workload.of(
              "tdigest.add", "TDIGEST.ADD", "TDIGEST.ADD digest 0.{100000000}", STATUS, DIGEST),
          Workload.of(
              "tdigest.quantile",
              "TDIGEST.QUANTILE",
              "TDIGEST.QUANTILE digest 0.{100000000}",
              array(1, NUMBER),
              DIGEST,
              repeat(10_000, "TDIGEST.ADD digest" + " 0.{100000000}".repeat(100), STATUS)));

  private static final Workload PFCOUNT =
      Workload.of(
          "pfcount",
          "PFCOUNT of two dense keys",
          "PFCOUNT dense:00000000 dense:00000001",
          COUNT,
          TWO_DENSE_KEYS);
  private static final Workload ZADD =
      Workload.of("zadd", "ZADD", "ZADD ranking {100000000} mem{1000000}", FLAG, MILLION_MEMBERS);
  private static final Workload ZRANK =
      Workload.of("zrank", "ZRANK", "ZRANK ranking mem{1000000}", COUNT, MILLION_MEMBERS);
  private static final Workload BF_MADD =
      Workload.of(
          "bf.madd",
          "BF.MADD of 100 items",
          "BF.MADD bloom" + " item:{10000000}".repeat(100),
          array(100, FLAG),
          BLOOM_FILTER);
  private static final Workload BF_ADD_GROWN =
      Workload.of(
          "bf.add-grown", "BF.ADD, grown from the defaults", "BF.ADD bloom item:{10000000}", FLAG);
  private static final Workload PING = Workload.of("ping", "PING", "PING", STATUS);

  private SpeedRows() {}

  static List<SpeedRow> all() {
    List<SpeedRow> rows = new ArrayList<>();
    SINGLE_ITEM.forEach(workload -> rows.add(againstPeers(workload, PIPELINED, 2)));
    rows.add(againstPeers(PFCOUNT, PIPELINED, 1.5));
    rows.add(againstPeers(ZADD, PIPELINED, 1.5));
    rows.add(againstPeers(ZRANK, PIPELINED, 1.5));
    rows.add(againstPeers(BF_MADD, PIPELINED, 2));
    rows.add(againstPeers(BF_ADD, UNPIPELINED, 1.1));
    rows.add(againstPeers(BF_ADD, LOGGED, 2));
    rows.add(new SpeedRow(BF_ADD_GROWN, PIPELINED, Target.NONE, Optional.empty()));
    // PING is the wire's limit: it shows how much is left to gain in the commands themselves.
    rows.add(againstOwn(PING, BF_ADD, Target.NONE));
    rows.addAll(NewSketchRows.all());
    rows.addAll(WindowRows.all());
    // Last, because a change of transport restarts sketchd.
    SINGLE_ITEM.forEach(workload -> rows.add(againstPeers(workload, EPOLL, 1.5)));
    return rows;
  }
}
