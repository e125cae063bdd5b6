package io.sketchd.server.command;

/**
 * Times one thread's commands, for the statistics and the slow log.
 *
 * <p>A clock reading costs a quick command a tenth of its time. So one reading ends a command's
 * time and starts the next one's, and a run of one quick command is timed as a whole and shared
 * out.
 */
final class CommandTimer {
  private final Statistics.Tally tally;
  private final SlowLog slowLog;
  private final Call call;
  private long lastNanos;
  private int untimed;

  CommandTimer(Statistics.Tally tally, SlowLog slowLog, Call call) {
    this.tally = tally;
    this.slowLog = slowLog;
    this.call = call;
  }

  void start() {
    lastNanos = System.nanoTime();
  }

  /** Returns the last reading of {@link System#nanoTime}. */
  long lastNanos() {
    return lastNanos;
  }

  /** Counts the call. Unless the same command comes next, {@link #settle} must follow. */
  void ran() {
    untimed++;
  }

  /** Books the time since the last reading to the calls since. The last one takes the blame. */
  void settle() {
    if (untimed == 0) {
      return;
    }
    long now = System.nanoTime();
    long nanos = now - lastNanos;
    lastNanos = now;
    tally.ran(call.command(), untimed, nanos);
    untimed = 0;
    if (slowLog.isSlow(nanos) && !call.command().is(Command.Flag.NO_SLOW_LOG)) {
      slowLog.add(call.command(), call.request, call.session(), call.now(), nanos);
    }
  }
}
