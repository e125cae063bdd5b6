package io.sketchd.server.command;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.config.Settings;
import java.util.ArrayList;
import java.util.List;

/** The commands queued between MULTI and EXEC. */
public final class Transaction {
  private static final long BYTES_PER_COMMAND = 160;
  private static final long BYTES_PER_ARGUMENT = 16;

  record Queued(Command command, Request request) {}

  final List<Queued> queue = new ArrayList<>();
  long shards;
  long leastMemory;
  boolean writes;
  boolean doomed;
  private long bytes;

  Transaction() {}

  public int size() {
    return queue.size();
  }

  public long bytes() {
    return bytes;
  }

  /** Queues a command, which {@code call} is used to examine. */
  void add(Command command, Request request, Call call) {
    if (doomed) {
      return;
    }
    long cost = BYTES_PER_COMMAND + BYTES_PER_ARGUMENT * request.count() + request.totalLength();
    if (bytes + cost > call.setting(Settings.TRANSACTION_BUFFER_LIMIT)) {
      throw new CommandException("ERR the transaction is larger than 'transaction-buffer-limit'");
    }
    call.engine().clients().reserve(cost, bytes + cost);
    bytes += cost;
    queue.add(new Queued(command, request.copy()));
    shards |= call.prepare(command, request, 0);
    leastMemory += command.needsMemory() ? call.leastMemory : 0;
    writes |= command.is(Flag.WRITE);
  }

  /** Drops the queue and gives back its memory; an EXEC would now fail. */
  void doom(Clients clients) {
    doomed = true;
    queue.clear();
    clients.release(bytes);
    bytes = 0;
  }
}
