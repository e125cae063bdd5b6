package io.sketchd.server.dispatch;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.execute.Executor;
import io.sketchd.server.session.Session;
import io.sketchd.server.stats.SlowLog;
import io.sketchd.server.stats.Statistics;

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
  private final Executor executor;
  private final ReplyStream replies;
  private long lastNanos;
  private int untimed;
  private int untimedCommandId;
  private final CommandTable table;

  CommandTimer(
      CommandTable table,
      Statistics.Tally tally,
      SlowLog slowLog,
      Executor executor,
      ReplyStream replies) {
    this.table = table;
    this.tally = tally;
    this.slowLog = slowLog;
    this.executor = executor;
    this.replies = replies;
  }

  /** Starts the next command's time now. */
  void start() {
    lastNanos = System.nanoTime();
  }

  /** Returns the last reading of {@link System#nanoTime}. */
  long lastNanos() {
    return lastNanos;
  }

  /** Returns the time since the last reading, which is booked to nobody. */
  long lap() {
    long before = lastNanos;
    start();
    return lastNanos - before;
  }

  /** Counts a call whose time is shared with the next, which must be of the same command. */
  void ranQuickly(Command command) {
    untimed++;
    untimedCommandId = command.id();
  }

  /** Books the time since the last reading to this call and those before it. It takes the blame. */
  void ran(Command command, Request request) {
    book(command, request, untimed + 1, lap());
    untimed = 0;
  }

  /** Books the time of the calls that {@link #ranQuickly}, if no other is to follow them. */
  void settle() {
    if (untimed > 0) {
      tally.ran(table.byId(untimedCommandId), untimed, lap());
      untimed = 0;
    }
  }

  void book(Command command, Request request, int calls, long nanos) {
    tally.ran(command, calls, nanos);
    if (slowLog.isSlow(nanos) && !command.is(Flag.NO_SLOW_LOG)) {
      Session client = replies.session();
      String address = client.connection().remoteAddress();
      slowLog.add(command, request, address, client.name(), executor.work().now(), nanos);
    }
  }
}
