package io.sketchd.server.command;

import io.sketchd.server.keyspace.Access;
import io.sketchd.server.keyspace.KeyId;

/** MULTI, EXEC and WATCH, for the client that a dispatcher is serving. */
public final class Transactions {
  private static final long BYTES_PER_WATCHED_KEY = 256;

  private final Dispatcher dispatcher;
  private final Access access;
  private final Engine engine;
  private boolean running;

  Transactions(Dispatcher dispatcher) {
    this.dispatcher = dispatcher;
    access = dispatcher.access;
    engine = dispatcher.engine();
  }

  public void begin() {
    dispatcher.session().transaction = new Transaction();
  }

  /** Ends the transaction, if there is one, and stops watching. */
  public void discard() {
    Session session = dispatcher.session();
    if (session.transaction != null) {
      session.transaction.doom(engine.clients());
      session.transaction = null;
    }
    unwatch();
  }

  /** Watches a key, whose shard must be locked. */
  public void watch(KeyId key) {
    Session session = dispatcher.session();
    long cost = BYTES_PER_WATCHED_KEY + key.key().length;
    engine.clients().reserve(cost, session.watchBytes + cost);
    if (session.watch.add(access, key)) {
      session.watchBytes += cost;
    } else {
      engine.clients().release(cost);
    }
  }

  public void unwatch() {
    Session session = dispatcher.session();
    // A running transaction has already stopped watching, and must keep its locks.
    if (session.watch.size() > 0) {
      access.lock(session.watch.shards());
      clearWatch(session);
    }
  }

  /** Runs the transaction with all its shards locked, so that it is atomic and one log record. */
  public void execute(Transaction transaction) {
    Session session = dispatcher.session();
    try {
      if (transaction.doomed) {
        throw new CommandException("EXECABORT Transaction discarded because of previous errors.");
      }
      if (transaction.leastMemory > 0 && !dispatcher.makeRoom(transaction.leastMemory)) {
        throw aborted(Dispatcher.OUT_OF_MEMORY);
      }
      access.lock(transaction.shards | session.watch.shards());
      String refusal = transaction.writes ? engine.persistence().writeRefusal() : null;
      if (refusal != null) {
        throw aborted(refusal);
      }
      boolean broken = session.watch.isBroken(access);
      clearWatch(session);
      if (broken) {
        dispatcher.reply().nilArray();
      } else {
        runAll(transaction);
      }
    } finally {
      running = false;
      discard();
    }
  }

  static CommandException aborted(String cause) {
    return new CommandException(
        "EXECABORT Transaction discarded because of: " + cause.replaceFirst("^ERR ", ""));
  }

  boolean isRunning() {
    return running;
  }

  private void runAll(Transaction transaction) {
    running = true;
    long from = dispatcher.replyPosition();
    dispatcher.reply().array(transaction.size());
    for (Transaction.Queued queued : transaction.queue) {
      dispatcher.runQueued(queued.command(), queued.request());
    }
    if (transaction.writes) {
      dispatcher.awaitLog(from);
    }
  }

  private void clearWatch(Session session) {
    session.watch.clear(access);
    engine.clients().release(session.watchBytes);
    session.watchBytes = 0;
  }
}
