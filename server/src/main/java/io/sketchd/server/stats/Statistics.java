package io.sketchd.server.stats;

import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.Keyspace;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The counts behind INFO and the metrics, since the start or the last CONFIG RESETSTAT. */
public final class Statistics {
  /** Something counted for the server as a whole. */
  public enum Event {
    CONNECTIONS,
    REJECTED_CONNECTIONS,
    BYTES_IN,
    BYTES_OUT,
    REQUEST_LIMIT_DISCONNECTS,
    LOGINS_DENIED,
    COMMANDS_DENIED,
    KEYS_DENIED,
    REPLIES_TOO_LARGE,
    UNEXPECTED_FAILURES
  }

  /**
   * One command's totals. A rejected call never ran; a failed one ran and gave an error.
   *
   * @param callsByDuration the calls in each bucket of {@link #microsUpTo}
   */
  public record Usage(List<Long> callsByDuration, long nanos, long rejected, long failed) {
    public long calls() {
      return callsByDuration.stream().mapToLong(Long::longValue).sum();
    }
  }

  /** How many powers of two a duration is sorted into. The last also takes all longer ones. */
  public static final int DURATION_BUCKETS = 28;

  /** One thread's counts by command. Only that thread writes them, so counting is a plain add. */
  public static final class Tally {
    private static final int REJECTED = 0;
    private static final int FAILED = 1;
    private static final int NANOS = 2;
    // A command's calls are its buckets' sum.
    private static final int BUCKETS = 3;
    private static final int WIDTH = BUCKETS + DURATION_BUCKETS;

    private final long[] counts;

    Tally(int commands) {
      // The last cell counts the calls of all commands, which is asked for ten times a second.
      counts = new long[WIDTH * commands + 1];
    }

    public void ran(Command command, int calls, long nanos) {
      counts[WIDTH * command.id() + BUCKETS + bucketOf(calls == 1 ? nanos : nanos / calls)] +=
          calls;
      counts[WIDTH * command.id() + NANOS] += nanos;
      counts[counts.length - 1] += calls;
    }

    public void rejected(Command command) {
      counts[WIDTH * command.id() + REJECTED]++;
    }

    public void failed(Command command) {
      counts[WIDTH * command.id() + FAILED]++;
    }

    long calls() {
      return counts[counts.length - 1];
    }
  }

  private static final int MAX_ERROR_CODES = 128;
  private static final int RATE_SAMPLES = 10;

  private final CommandTable table;
  private final Keyspace keyspace;
  private final List<Tally> tallies = new CopyOnWriteArrayList<>();
  private final LongAdder[] events = new LongAdder[Event.values().length];
  private final Map<String, LongAdder> errors = new ConcurrentSkipListMap<>();

  // Other threads' counters cannot be zeroed safely, so a reset remembers where they stood.
  private volatile @Nullable Tally baseline;
  private volatile Keyspace.Counters keyspaceBaseline = new Keyspace.Counters(0, 0, 0, 0);

  private final long[] sampledCommands = new long[RATE_SAMPLES];
  private final long[] sampledNanos = new long[RATE_SAMPLES];
  private int nextSample;
  private volatile long commandsPerSecond;
  private volatile long peakMemory;

  public Statistics(CommandTable table, Keyspace keyspace) {
    this.table = table;
    this.keyspace = keyspace;

    Arrays.setAll(events, event -> new LongAdder());
    Arrays.fill(sampledNanos, System.nanoTime());
  }

  @SuppressWarnings("EnumOrdinal")
  public void count(Event event, long amount) {
    events[event.ordinal()].add(amount);
  }

  @SuppressWarnings("EnumOrdinal")
  public long total(Event event) {
    return events[event.ordinal()].sum();
  }

  /** Counts an error reply under its first word. */
  public void countError(String error) {
    String word = error.split(" ", 2)[0].replace(":", "");
    boolean isCode = word.matches("[A-Za-z]{1,32}") && errors.size() < MAX_ERROR_CODES;
    errors.computeIfAbsent(isCode ? word : "ERR", code -> new LongAdder()).increment();
  }

  public Map<String, LongAdder> errors() {
    return errors;
  }

  /** Returns the longest duration that a bucket counts. */
  public static long microsUpTo(int bucket) {
    return 1L << bucket;
  }

  static int bucketOf(long nanos) {
    long wholeMicrosBelow = (nanos - 1) / 1000;
    return Math.min(DURATION_BUCKETS - 1, Long.SIZE - Long.numberOfLeadingZeros(wholeMicrosBelow));
  }

  public Usage usage(Command command) {
    int at = Tally.WIDTH * command.id();
    return new Usage(
        IntStream.range(Tally.BUCKETS, Tally.WIDTH).mapToObj(i -> sinceReset(at + i)).toList(),
        sinceReset(at + Tally.NANOS),
        sinceReset(at + Tally.REJECTED),
        sinceReset(at + Tally.FAILED));
  }

  public long commands() {
    Tally then = baseline;
    long total = then == null ? 0 : -then.calls();
    for (int i = 0; i < tallies.size(); i++) {
      total += tallies.get(i).calls();
    }
    return total;
  }

  public long commandsPerSecond() {
    return commandsPerSecond;
  }

  public long peakMemory() {
    return Math.max(peakMemory, keyspace.memory().used());
  }

  public Keyspace.Counters keyspace() {
    Keyspace.Counters then = keyspaceBaseline;
    Keyspace.Counters now = keyspace.counters();
    return new Keyspace.Counters(
        now.hits() - then.hits(),
        now.misses() - then.misses(),
        now.expired() - then.expired(),
        now.evicted() - then.evicted());
  }

  public void reset() {
    Tally totals = new Tally(table.all().size());
    Arrays.setAll(totals.counts, this::sinceStart);
    baseline = totals;
    keyspaceBaseline = keyspace.counters();
    for (LongAdder event : events) {
      event.reset();
    }
    errors.clear();
    peakMemory = 0;
  }

  /** Updates the rate and the peak. One thread calls it several times a second. */
  public void sample() {
    long commands = commands();
    long now = System.nanoTime();
    double seconds = (double) (now - sampledNanos[nextSample]) / 1e9;
    commandsPerSecond =
        Math.round((double) Math.max(0, commands - sampledCommands[nextSample]) / seconds);
    sampledCommands[nextSample] = commands;
    sampledNanos[nextSample] = now;
    nextSample = (nextSample + 1) % RATE_SAMPLES;
    peakMemory = peakMemory();
  }

  /** Returns counts for one more thread. The command table must be complete. */
  public Tally newTally() {
    Tally tally = new Tally(table.all().size());
    tallies.add(tally);
    return tally;
  }

  private long sinceReset(int index) {
    // The baseline comes first: a reset in between must not make the difference negative.
    Tally then = baseline;
    return sinceStart(index) - (then == null ? 0 : then.counts[index]);
  }

  private long sinceStart(int index) {
    long total = 0;
    for (int i = 0; i < tallies.size(); i++) {
      total += tallies.get(i).counts[index];
    }
    return total;
  }
}
