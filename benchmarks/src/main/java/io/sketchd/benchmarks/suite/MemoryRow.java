package io.sketchd.benchmarks.suite;

import static io.sketchd.benchmarks.load.Reply.COUNT;
import static io.sketchd.benchmarks.load.Reply.FLAG;
import static io.sketchd.benchmarks.load.Reply.STATUS;
import static io.sketchd.benchmarks.load.Reply.array;

import io.sketchd.benchmarks.load.Request;
import io.sketchd.benchmarks.load.Step;
import java.util.List;

/**
 * A kind of key, and the bytes that one may cost.
 *
 * @param count how many to make: enough that they outweigh a JVM's own comings and goings
 * @param requests those that make one
 */
record MemoryRow(String id, String title, int target, int count, List<Request> requests) {
  private static final String ITEM = " item:{100000000}";
  private static final String VALUE = " 0.{100000000}";
  private static final Request NEW_DIGEST = new Request("TDIGEST.CREATE key{#}", STATUS);

  /** Key names are 11 bytes long, as are the members of the large sorted set. */
  static final List<MemoryRow> ALL =
      List.of(
          of(
              "bloom-small",
              "Bloom filter, defaults, 10 items",
              320,
              100_000,
              new Request("BF.MADD key{#}" + ITEM.repeat(10), array(10, FLAG))),
          of(
              "bloom-large",
              "Bloom filter, 1M at 1%",
              1_400_000,
              100,
              new Request("BF.RESERVE key{#} 0.01 1000000", STATUS),
              // Enough to touch every page, should a server allocate them late.
              new Request("BF.MADD key{#}" + ITEM.repeat(1000), array(1000, FLAG))),
          of(
              "cuckoo-small",
              "Cuckoo filter, defaults, 10 items",
              1300,
              100_000,
              new Request("CF.INSERT key{#} ITEMS" + ITEM.repeat(10), array(10, FLAG))),
          of(
              "hyperloglog-small",
              "HyperLogLog, 10 items",
              180,
              100_000,
              new Request("PFADD key{#}" + ITEM.repeat(10), FLAG)),
          of(
              "hyperloglog-large",
              "HyperLogLog, 10,000 items",
              12_600,
              2000,
              new Request("PFADD key{#}" + ITEM.repeat(10_000), FLAG)),
          of(
              "count-min",
              "Count-min, 2000 x 5",
              40_400,
              2000,
              new Request("CMS.INITBYDIM key{#} 2000 5", STATUS),
              new Request("CMS.INCRBY key{#}" + (ITEM + " 1").repeat(100), array(100, COUNT))),
          of(
              "tdigest-small",
              "t-digest, 10 values",
              400,
              50_000,
              NEW_DIGEST,
              new Request("TDIGEST.ADD key{#}" + VALUE.repeat(10), STATUS)),
          of(
              "tdigest-large",
              "t-digest, 10,000 values",
              6000,
              2000,
              NEW_DIGEST,
              new Request("TDIGEST.ADD key{#}" + VALUE.repeat(10_000), STATUS)),
          of(
              "zset-small",
              "Sorted set, 10 members of 12 bytes",
              400,
              100_000,
              new Request("ZADD key{#}" + " {100} mem:{100000000}".repeat(10), COUNT)),
          of(
              "zset-large",
              "Sorted set, each of 1M members of 11 bytes",
              85,
              1_000_000,
              new Request("ZADD key00000000 {100000000} mem{#}", FLAG)));

  private static MemoryRow of(String id, String title, int target, int count, Request... requests) {
    return new MemoryRow(id, title, target, count, List.of(requests));
  }

  List<Step> stepsToMake(int howMany) {
    return requests.stream().map(request -> new Step(howMany, request)).toList();
  }
}
