package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Call;
import io.sketchd.it.faults.history.Call.Action;
import io.sketchd.it.harness.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The keys of one round, and the operations on them. Any thread may use it. */
final class DataSet {
  private static final List<String> BUSY_REGISTERS = List.of("x", "y");

  /** A register that only a fault's own steps use. */
  private static final String PROBE = "probe";

  /** More than one entry of the log holds. */
  private static final String BALLAST = "b".repeat(5 << 20);

  /** A time in Unix milliseconds that no test's clock reaches. */
  private static final long FAR_FUTURE = 4_000_000_000_000L;

  private static final long NO_SUCH_KEY = -2;

  private final String tag;
  private final String prefix;
  private final AtomicLong lastValue = new AtomicLong();
  private final AtomicLong lastItem = new AtomicLong();

  /** All its keys begin with {@code tag}, which is a hash tag or empty. */
  DataSet(String tag, int round) {
    this.tag = tag;
    prefix = tag + round + ":";
  }

  /** Returns what begins the name of each of its keys that lasts. */
  String prefix() {
    return prefix;
  }

  /** Tells whether this is one of the keys that expire within a moment. */
  static boolean isBrief(String key) {
    return key.contains("brief:");
  }

  /** Returns a transaction that makes the sketches, and can be sent again. */
  Operation create() {
    return transaction(
        Action.OTHER,
        "",
        reply -> reply.items().stream().skip(1).limit(4).map(DataSet::requireOk).toList(),
        "DEL @filter @sketch @window @top",
        "BF.RESERVE @filter 1e-12 1000",
        "CMS.INITBYDIM @sketch 16 2",
        "CMS.INITBYDIM @window 16 2 WINDOW 1000000000",
        "TOPK.RESERVE @top 5");
  }

  Operation anyWrite(SplittableRandom random) {
    return switch (random.nextInt(10)) {
      case 0, 1 -> set(BUSY_REGISTERS.get(random.nextInt(BUSY_REGISTERS.size())));
      case 2 -> increment();
      case 3 -> single(Action.INCREMENT, "sketch", 0, "CMS.INCRBY @sketch i 1", DataSet::numbers);
      case 4 -> add(lastItem.incrementAndGet());
      case 5 -> push(lastValue.incrementAndGet());
      case 6 -> incrementTwins("ZINCRBY @middle 1 i");
      case 7 -> single(Action.INCREMENT, "window", 0, "CMS.INCRBY @window i 1", DataSet::numbers);
      case 8 -> setExpiry();
      default -> single(Action.OTHER, "", 0, useOfTimeOrChance(random), reply -> List.of());
    };
  }

  Operation anyRead(SplittableRandom random) {
    return switch (random.nextInt(9)) {
      case 0, 1 -> get(BUSY_REGISTERS.get(random.nextInt(BUSY_REGISTERS.size())));
      case 2 -> readCounter();
      case 3 -> readSketch("sketch");
      case 4 -> exists(Math.max(1, lastItem.get() - random.nextInt(4)));
      case 5 -> single(Action.COUNT, "twins", 0, "MGET @left @right", DataSet::numbers);
      case 6 -> readSketch("window");
      case 7 -> getExpiry();
      default -> readTwins();
    };
  }

  Operation setProbe() {
    return set(PROBE);
  }

  Operation getProbe() {
    return get(PROBE);
  }

  Operation increment() {
    return single(Action.INCREMENT, "counter", 0, "INCR @counter", DataSet::numbers);
  }

  Operation blockingPop() {
    return single(
        Action.POP,
        "queue",
        0,
        "BZPOPMIN @queue 0.1",
        reply -> reply.isNull() ? List.of() : numbers(reply.get(1)));
  }

  /** Returns a transaction that the log has to split, between the increments of its twins. */
  Operation hugeTransaction() {
    return incrementTwins("ZINCRBY @middle 1 i", "SET #ballast " + BALLAST, "DEL #ballast");
  }

  /** Returns reads of all that the checks know of. */
  List<Operation> audit() {
    List<Operation> reads = new ArrayList<>(List.of(readCounter(), readTwins(), getProbe()));
    reads.addAll(List.of(readSketch("sketch"), readSketch("window"), getExpiry()));
    BUSY_REGISTERS.forEach(register -> reads.add(get(register)));
    reads.add(single(Action.LIST, "queue", 0, "ZRANGE @queue 0 -1", DataSet::numbers));
    LongStream.rangeClosed(1, lastItem.get()).forEach(item -> reads.add(exists(item)));
    return reads;
  }

  /** Returns what an audit found, in a form that a later one must repeat. */
  static List<List<Long>> findings(List<Call> audit) {
    return audit.stream().map(Call::results).toList();
  }

  private Operation set(String register) {
    long value = lastValue.incrementAndGet();
    String request = "SET @" + register + " " + value;
    return single(Action.SET, register, value, request, reply -> List.of(requireOk(reply)));
  }

  private Operation get(String register) {
    return single(Action.GET, register, 0, "GET @" + register, DataSet::numbers);
  }

  /** A register whose value is a key's expiry. */
  private Operation setExpiry() {
    long value = lastValue.incrementAndGet();
    String request = "SET @expiry v PXAT " + (FAR_FUTURE + value);
    return single(Action.SET, "expiry", value, request, reply -> List.of(requireOk(reply)));
  }

  private Operation getExpiry() {
    return single(
        Action.GET,
        "expiry",
        0,
        "PEXPIRETIME @expiry",
        reply -> List.of(reply.asLong() == NO_SUCH_KEY ? 0 : reply.asLong() - FAR_FUTURE));
  }

  Operation readCounter() {
    return single(Action.COUNT, "counter", 0, "GET @counter", DataSet::numbers);
  }

  /** The sketch has one item, so its count is exact. */
  private Operation readSketch(String key) {
    return single(Action.COUNT, key, 0, "CMS.QUERY @" + key + " i", DataSet::numbers);
  }

  private Operation add(long item) {
    return single(Action.ADD, "filter", item, "BF.ADD @filter " + item, DataSet::numbers);
  }

  private Operation exists(long item) {
    return single(Action.EXISTS, "filter", item, "BF.EXISTS @filter " + item, DataSet::numbers);
  }

  private Operation push(long item) {
    String request = "ZADD @queue " + item + " " + item;
    return single(Action.PUSH, "queue", item, request, DataSet::numbers);
  }

  /** Three counters that only transactions raise, all together. */
  private Operation incrementTwins(String... middle) {
    List<String> requests = new ArrayList<>(List.of(middle));
    requests.add(0, "INCR @left");
    requests.add("INCR @right");
    return transaction(
        Action.INCREMENT,
        "twins",
        reply -> Stream.of(0, 1, middle.length + 1).map(i -> reply.get(i).asLong()).toList(),
        requests.toArray(String[]::new));
  }

  private Operation readTwins() {
    return transaction(
        Action.COUNT, "twins", DataSet::numbers, "GET @left", "ZSCORE @middle i", "GET @right");
  }

  /** Writes that a follower repeats exactly only if it has the leader's time and seed. */
  private static String useOfTimeOrChance(SplittableRandom random) {
    int item = random.nextInt(50);
    return switch (random.nextInt(4)) {
      case 0 -> "SET #brief:" + item + " v PX " + random.nextInt(1, 200);
      case 1 -> "SET @lasting:" + item % 5 + " v EX 100000000";
      case 2 -> "TOPK.ADD @top " + item;
      default -> "SAMPLE.ADD @sample " + item;
    };
  }

  private Operation single(
      Action action,
      String key,
      long argument,
      String request,
      Function<Reply, List<Long>> results) {
    return new Operation(action, prefix + key, argument, List.of(words(request)), results);
  }

  private Operation transaction(
      Action action, String key, Function<Reply, List<Long>> results, String... requests) {
    List<List<String>> all = new ArrayList<>(List.of(words("MULTI")));
    Stream.of(requests).forEach(request -> all.add(words(request)));
    all.add(words("EXEC"));
    return new Operation(action, prefix + key, 0, all, results);
  }

  /** An {@code @} marks a key of this round, and a {@code #} one that is soon gone. */
  private List<String> words(String request) {
    return List.of(request.replace("@", prefix).replace("#", tag).split(" ", -1));
  }

  private static List<Long> numbers(Reply reply) {
    if (reply.type() == '*') {
      return reply.items().stream().flatMap(item -> numbers(item).stream()).toList();
    }
    return List.of(reply.isNull() ? 0 : reply.asLong());
  }

  private static long requireOk(Reply reply) {
    if (!reply.text().equals("OK")) {
      throw new IllegalArgumentException("not OK");
    }
    return 1;
  }
}
