package io.sketchd.server.session;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.keyspace.KeySet;
import java.util.ArrayList;
import java.util.List;

/** The commands queued between MULTI and EXEC. */
public final class Transaction {
  /** One command of the queue. */
  public record Step(Command command, Request request) {}

  private static final long BYTES_PER_COMMAND = 160;
  private static final long BYTES_PER_ARGUMENT = 24;

  private final Session session;
  private final Clients clients;
  private final List<Step> steps = new ArrayList<>();
  private final KeySet keys = new KeySet();
  private long leastWork;
  private boolean writes;
  private boolean repeatable = true;
  private boolean doomed;
  private long bytes;

  Transaction(Session session, Clients clients) {
    this.session = session;
    this.clients = clients;
  }

  /** Queues the request that the client's own thread is running, which declares these keys. */
  public void add(Command command, Request request, KeySet declared) {
    if (doomed) {
      return;
    }
    long cost = BYTES_PER_COMMAND + BYTES_PER_ARGUMENT * request.count() + request.totalLength();
    if (bytes + cost > clients.maxTransactionBytes()) {
      throw new CommandException("ERR the transaction is larger than 'transaction-buffer-limit'");
    }
    clients.reserve(session, cost, bytes + cost);
    bytes += cost;
    steps.add(new Step(command, session.connection().keep(request)));
    keys.addAll(declared);
    leastWork += Command.leastWork(request);
    writes |= command.is(Flag.WRITE);
    repeatable &= command.isRepeatable();
  }

  public List<Step> steps() {
    return steps;
  }

  public int size() {
    return steps.size();
  }

  public long bytes() {
    return bytes;
  }

  public KeySet keys() {
    return keys;
  }

  /** Returns the nanoseconds that its commands' size alone accounts for. */
  public long leastWork() {
    return leastWork;
  }

  public boolean writes() {
    return writes;
  }

  /** Tells whether all its commands can be taken back, and run again. */
  public boolean isRepeatable() {
    return repeatable;
  }

  public boolean isDoomed() {
    return doomed;
  }

  /** Drops the queue and gives back its memory; an EXEC would now fail. */
  public void doom() {
    doomed = true;
    steps.clear();
    keys.clear();
    leastWork = 0;
    clients.release(bytes);
    bytes = 0;
  }
}
