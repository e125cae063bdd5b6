package io.sketchd.server.stats;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** The latest commands that took longer than {@code slowlog-log-slower-than}. */
public final class SlowLog {
  /** A slow command, with its arguments cut short. */
  public record Entry(
      long id,
      long unixSeconds,
      long micros,
      List<byte[]> arguments,
      String address,
      String name) {}

  private static final long QUICK_RUN_NANOS = 999_000;
  private static final int MAX_ARGUMENTS = 32;
  private static final int MAX_ARGUMENT_BYTES = 128;
  // An entry holds up to 5 KB, so this bounds the memory whatever the setting is.
  private static final long MAX_ENTRIES = Runtime.getRuntime().maxMemory() / (100 * 5000);

  private final Config config;

  @GuardedBy("this")
  private final Deque<Entry> entries = new ArrayDeque<>();

  @GuardedBy("this")
  private long nextId;

  public SlowLog(Config config) {
    this.config = config;
  }

  /** Returns the entries, newest first. */
  public synchronized List<Entry> entries() {
    trim();
    return List.copyOf(entries);
  }

  public synchronized void clear() {
    entries.clear();
  }

  /** Tells whether a run of quick commands may be timed as one, being far from slow even so. */
  public boolean ignoresQuickRuns() {
    return !isSlow(QUICK_RUN_NANOS);
  }

  public boolean isSlow(long nanos) {
    long threshold = config.get(Settings.SLOWLOG_LOG_SLOWER_THAN);
    return threshold >= 0 && nanos / 1000 >= threshold;
  }

  public void add(
      Command command, Request request, String address, String name, long now, long nanos) {
    List<byte[]> arguments = new ArrayList<>();
    int nameWords = command.name().contains("|") ? 2 : 1;
    for (int i = 0; i < Math.min(request.count(), MAX_ARGUMENTS); i++) {
      boolean hidden = i >= nameWords && command.is(Command.Flag.SECRET);
      arguments.add((hidden ? "(redacted)" : shorten(request, i)).getBytes(ISO_8859_1));
    }

    synchronized (this) {
      entries.addFirst(new Entry(nextId++, now / 1000, nanos / 1000, arguments, address, name));
      trim();
    }
  }

  private static String shorten(Request request, int index) {
    if (index == MAX_ARGUMENTS - 1 && request.count() > MAX_ARGUMENTS) {
      return "... (" + (request.count() - index) + " more arguments)";
    }
    int excess = request.length(index) - MAX_ARGUMENT_BYTES;
    return request.text(index, MAX_ARGUMENT_BYTES)
        + (excess > 0 ? "... (" + excess + " more bytes)" : "");
  }

  @GuardedBy("this")
  private void trim() {
    while (entries.size() > Math.min(config.get(Settings.SLOWLOG_MAX_LEN), MAX_ENTRIES)) {
      entries.removeLast();
    }
  }
}
