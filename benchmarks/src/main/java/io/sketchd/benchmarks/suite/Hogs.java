package io.sketchd.benchmarks.suite;

import static io.sketchd.benchmarks.load.Reply.COUNT;
import static io.sketchd.benchmarks.load.Reply.FLAG;
import static io.sketchd.benchmarks.load.Reply.ITEM_OR_NULL;
import static io.sketchd.benchmarks.load.Reply.STATUS;
import static io.sketchd.benchmarks.load.Reply.array;
import static io.sketchd.benchmarks.load.Step.once;
import static io.sketchd.benchmarks.load.Step.repeat;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.benchmarks.load.LoadGenerator;
import io.sketchd.benchmarks.load.Reply;
import io.sketchd.benchmarks.load.Request;
import io.sketchd.benchmarks.load.Step;
import io.sketchd.benchmarks.load.Traffic;
import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.server.Undo;
import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** The rows of the {@link WaitSuite}. */
final class Hogs {
  private static final int BATCH = 1000;
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private Hogs() {}

  static List<Hog> all() {
    return List.of(
        new Hog(
            "cbf.merge",
            "CBF.MERGE of 60 filters of 38 MB",
            fill(repeat(61, "CBF.CREATE key{#} 0.01 8000000", STATUS)),
            merge("CBF.MERGE", 60)),
        new Hog(
            "qf.merge",
            "QF.MERGE of 100 filters of 50,000 items",
            fill(
                repeat(101, "QF.CREATE key{#} 0.01 50000 MAXCAPACITY 8000000", STATUS),
                repeat(5000, "QF.ADD key{101}" + batch(" {100000000}"), array(BATCH, FLAG))),
            merge("QF.MERGE", 100)),
        new Hog(
            "cf.insert",
            "CF.INSERT into a full filter, at 65,535 kicks",
            Hogs::fillCuckoo,
            Hogs::overfillCuckoo),
        new Hog(
            "tdigest.merge",
            "TDIGEST.MERGE of 300 windows of 60 slices",
            Hogs::fillDigests,
            merge("TDIGEST.MERGE", 300)),
        new Hog(
            "zintercard",
            "ZINTERCARD of 3.6M members",
            (server, undo) -> {
              server.fill(List.of(repeat(3600, "ZADD a" + batch(" {1000000} {#}"), COUNT)));
              server.call("COPY", "a", "b");
            },
            (server, undo) -> server.call("ZINTERCARD", "2", "a", "b")),
        new Hog(
            "bgsave",
            "BGSAVE of one filter of 1.4 GB, under adds",
            fill(once("BF.RESERVE huge 0.01 1000000000", STATUS)),
            Hogs::saveUnderAdds),
        new Hog(
            "shrink", "halving maxmemory over 1.9M keys", smallKeys(1_900_000), Hogs::halveLimit),
        new Hog(
            "reserve",
            "a RESERVE that evicts half of 4.2M keys",
            smallKeys(4_200_000),
            Hogs::reserveHalf),
        new Hog(
            "topk-window",
            "adds to a top 1,000 of 60 slices",
            fill(once("TOPK.RESERVE recent 1000 WINDOW 6 SLICES 60", STATUS)),
            load("TOPK.ADD recent item:{1000000}", array(1, ITEM_OR_NULL), 8)),
        new Hog(
            "cms-window",
            "adds to a count-min of 30 slices of 4 MB",
            fill(once("CMS.INITBYDIM recent 200000 5 WINDOW 6 SLICES 30", STATUS)),
            load("CMS.INCRBY recent item:{1000000} 1", array(1, COUNT), 8)),
        new Hog(
            "crowd",
            "3,000 clients that ask for 8 MB each, and never read",
            (server, undo) -> {
              server.call("SETRANGE", "value", "9999", "x");
              server.configure("maxmemory-clients", "100mb", undo);
            },
            Hogs::crowd));
  }

  private static String batch(String item) {
    return item.repeat(BATCH);
  }

  private static Hog.Action fill(Step... steps) {
    return (server, undo) -> server.fill(List.of(steps));
  }

  private static String key(int number) {
    return String.format(Locale.ROOT, "key%08d", number);
  }

  /** Merges the first keys into the one after them. */
  private static Hog.Action merge(String command, int sources) {
    return (server, undo) ->
        server.callWithItems(
            command + " " + key(sources) + " " + sources,
            IntStream.range(0, sources).mapToObj(Hogs::key).toList());
  }

  private static Hog.Action load(String template, Reply reply, double seconds) {
    return (server, undo) -> {
      Request request = new Request(template, reply);
      try (LoadGenerator load = new LoadGenerator(server.address(), request, new Traffic(1, 64))) {
        load.sendFor(seconds, 0);
      }
    };
  }

  private static void fillCuckoo(Server server, Undo undo) throws IOException {
    server.call("CF.RESERVE", "full", "65536", "MAXITERATIONS", "65535", "EXPANSION", "0");
    server.callWithItems("CF.INSERT full ITEMS", items("first", 58_000));
  }

  private static void overfillCuckoo(Server server, Undo undo) throws IOException {
    server.callWithItems("CF.INSERT full ITEMS", items("more", 2 * BATCH));
  }

  private static List<String> items(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> prefix + i).toList();
  }

  private static void fillDigests(Server server, Undo undo) throws IOException {
    server.fill(List.of(repeat(300, "TDIGEST.CREATE key{#} WINDOW 216000 SLICES 60", STATUS)));
    for (int hours = 59; hours >= 0; hours--) {
      long time = Instant.now().minus(Duration.ofHours(hours)).toEpochMilli();
      String add = "WINDOW.AT key{#} " + time + " TDIGEST.ADD" + " 0.{100000000}".repeat(300);
      server.fill(List.of(repeat(300, add, STATUS).withSeed(hours)));
    }
  }

  private static void saveUnderAdds(Server server, Undo undo) throws IOException {
    undo.add(() -> server.eraseOnDisk("SAVE"));
    server.call("BGSAVE");
    Poll.until(
        "the snapshot",
        PATIENCE,
        () -> {
          server.callWithItems("BF.MADD huge", items(System.nanoTime() + ":", 10));
          return !server.info().isSaving();
        });
  }

  private static Hog.Action smallKeys(int count) {
    return (server, undo) -> {
      server.fill(List.of(repeat(count, "SET key{#} value", STATUS)));
      server.configure("maxmemory-policy", "allkeys-lru", undo);
    };
  }

  private static void halveLimit(Server server, Undo undo) throws IOException {
    long half = (long) server.info().number("used_memory") / 2;
    limitMemory(server, half, undo);
    server.call("SET", "a", "b");
    Poll.until("the eviction", PATIENCE, () -> server.info().number("used_memory") <= 1.01 * half);
  }

  private static void reserveHalf(Server server, Undo undo) throws IOException {
    long used = (long) server.info().number("used_memory");
    limitMemory(server, used + 100_000, undo);
    // A filter for 1% takes about 1.4 bytes an item.
    server.call("BF.RESERVE", "large", "0.01", String.valueOf((long) (used / 2.8)));
  }

  private static void limitMemory(Server server, long bytes, Undo undo) throws IOException {
    server.configure("maxmemory", String.valueOf(bytes), undo);
  }

  private static void crowd(Server server, Undo undo) throws IOException {
    byte[] pipeline = "GET value\r\n".repeat(800).getBytes(US_ASCII);
    for (int i = 0; i < 3000; i++) {
      Socket socket = new Socket();
      undo.add(socket);
      socket.setReceiveBufferSize(4096);
      socket.connect(server.address());
      socket.getOutputStream().write(pipeline);
    }
    Poll.pause(Duration.ofSeconds(2));
    server.call("SET", "healthy", "x".repeat(100_000));
  }
}
