package io.sketchd.server.dispatch;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.execute.Caller;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.execute.Executor;
import io.sketchd.server.execute.Router;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.server.keyspace.Waiter;
import io.sketchd.server.memory.MemoryFullException;
import io.sketchd.server.memory.Overdraft;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.process.Postponed;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.ReplyBuffer;
import io.sketchd.server.session.Resumption;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Transaction;
import io.sketchd.server.stats.SlowLog;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.storage.log.LogWriter;
import io.sketchd.server.storage.log.Standing;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Tries to run and answer requests that have been admitted, on one thread: an event loop's, or a
 * worker's. What it cannot finish it leaves undone and unanswered, and says why.
 */
public final class RequestRunner implements Caller {

  /** A command of more work than this is timed alone, so that the slow log can name it. */
  private static final long QUICK_NANOS = 20_000;

  final Executor executor;
  final ReplyStream replies = new ReplyStream();
  final ErrorReplies errors;
  final CommandTimer timer;
  final Authorizer authorizer;
  final Router router;

  /** For {@link Obstacle#NO_ROOM}, the room that the request wants. */
  long roomWanted;

  /** For {@link Obstacle#OVERDRAWN}, what the request owes. */
  @Nullable Overdraft overdraft;

  /** Whether the next request is of the same quick command, so that one reading times both. */
  boolean sharesTime;

  private final CommandTable table;
  private final Clients clients;
  private final CommandClock clock;
  private final TransactionRunner transactions;
  private boolean servesAnother;

  public RequestRunner(
      DataStore store,
      CommandTable table,
      Clients clients,
      Authorizer authorizer,
      Router router,
      Statistics statistics,
      SlowLog slowLog,
      LogWriter.Requests requests) {
    this.table = table;
    this.clients = clients;
    this.authorizer = authorizer;
    this.router = router;
    clock = store.clock();
    executor = new Executor(store, this, requests);
    Statistics.Tally tally = statistics.newTally();
    errors = new ErrorReplies(replies, statistics, tally);
    timer = new CommandTimer(table, tally, slowLog, executor, replies);
    transactions = new TransactionRunner(executor, replies, errors, timer, authorizer);
  }

  @Override
  public ReplyWriter reply() {
    return replies.writer();
  }

  @Override
  public void replyError(Command command, String error, boolean first) {
    if (first) {
      errors.fail(command, error);
    } else {
      errors.send(error);
    }
  }

  @Override
  public void withoutReplies(Runnable action) {
    replies.withoutReplies(action);
  }

  @Override
  public long maxReplyBytes() {
    return clients.maxReplyBytes();
  }

  @Override
  public Session session() {
    return replies.session();
  }

  @Override
  public boolean canWait() {
    return !servesAnother && !transactions.isRunning();
  }

  @Override
  public void block(
      List<KeyId> keys, ValueType<?> type, long timeoutMillis, Function<byte[], Request> retry) {
    Resumption.Retry original = new Resumption.Retry(executor.command(), executor.request().copy());
    new BlockedClient(session(), original, keys, type, retry, clients).start(timeoutMillis);
  }

  @Override
  public void runTransaction() {
    transactions.run(session());
  }

  /** Starts serving a client, whose replies go to this buffer. */
  void begin(Session client, ReplyBuffer buffer) {
    replies.open(client, buffer);
    restartClocks();
  }

  /** Makes the next command's time, and its duration, start now. */
  void restartClocks() {
    timer.start();
    session().noteActivity(clock.read());
  }

  /** Releases the keys, and completes the client's buffer. */
  void end() {
    timer.settle();
    replies.buffer().dependOn(executor.release());
    replies.flush();
  }

  /** Takes up a request of the client, and returns the keys that it needs. */
  KeySet prepare(Command command, Request request, Session client) {
    KeySet keys = executor.prepare(command, request, client.database());
    Transaction transaction = client.transaction();
    if (transaction != null && command.is(Flag.RUNS_TRANSACTION)) {
      keys.addAll(transaction.keys());
      client.watch().declareIn(keys);
    }
    return keys;
  }

  /** Runs the prepared request, whose keys are held, and then serves those who waited for them. */
  Obstacle attempt(Command command, Request request, boolean allowsLongWork) {
    Obstacle obstacle = answer(command, request, allowsLongWork);
    if (obstacle != Obstacle.NONE) {
      return obstacle;
    }
    UnitOfWork work = executor.work();
    for (KeyId key = work.nextReadyKey(); key != null; key = work.nextReadyKey()) {
      serveBlocked(key);
    }
    executor.commitIfLarge();
    Overdraft owed = executor.eviction().repayIfQuick();
    if (owed == null) {
      return Obstacle.NONE;
    }
    overdraft = owed;
    return Obstacle.OVERDRAWN;
  }

  private Obstacle answer(Command command, Request request, boolean allowsLongWork) {
    boolean writes = command.is(Flag.WRITE);
    Standing.Refusal barred = admit(command, writes);
    if (session().tie().isDismissed() && command.showsKeys()) {
      // Its client takes this node for the leader that ran its earlier requests.
      return Obstacle.NONE;
    }
    if (barred != null) {
      timer.settle();
      if (barred.mayPass()) {
        return Obstacle.HELD;
      }
      errors.reject(command, barred);
      return Obstacle.NONE;
    }
    String refusal = writes ? executor.writeRefusal() : null;
    if (refusal != null) {
      timer.settle();
      errors.reject(command, refusal);
      return Obstacle.NONE;
    }
    replies.startReply();
    try {
      run(writes, allowsLongWork);
    } catch (CommandException e) {
      replies.retract();
      errors.fail(command, e.reply());
    } catch (RuntimeException | Error e) {
      timer.settle();
      replies.retract();
      replies.endReply(false);
      return overcome(command, e);
    }
    boolean dependsOnLog = command.showsKeys() && executor.dependsOnLog();
    if (replies.endReply(dependsOnLog)) {
      errors.replaceOversizedReply();
      replies.endReply(dependsOnLog);
    }
    if (servesAnother) {
      // It was counted when it blocked.
      return Obstacle.NONE;
    }
    if (sharesTime && executor.work().meter().spent() < QUICK_NANOS) {
      timer.ranQuickly(command);
    } else {
      timer.ran(command, request);
    }
    return Obstacle.NONE;
  }

  private Standing.@Nullable Refusal admit(Command command, boolean writes) {
    Transaction transaction = command.is(Flag.RUNS_TRANSACTION) ? session().transaction() : null;
    boolean changesKeys = writes || (transaction != null && transaction.writes());
    Standing.Refusal barred = executor.admit(changesKeys);
    if (servesAnother) {
      // Its key is among those of the write that has just been admitted.
      return barred;
    }
    KeySet keys = transaction == null ? executor.work().keys() : transaction.keys();
    Standing.Refusal routed = router.route(session(), keys, changesKeys, executor.standing());
    return routed == null ? barred : routed;
  }

  private void run(boolean writes, boolean allowsLongWork) {
    if (servesAnother) {
      // If it were put off, those behind it in the queue would come first.
      executor.runAsConsequence();
      return;
    }
    if (writes) {
      executor.requireRoomInLog();
    }
    executor.run(allowsLongWork);
  }

  /** Returns what has to happen before a run that failed is tried again, or else answers it. */
  private Obstacle overcome(Command command, Throwable failure) {
    if (failure instanceof Postponed postponed) {
      return postponed.isLongWork() ? Obstacle.LONG_WORK : Obstacle.NOT_YET;
    }
    if (failure instanceof MemoryFullException full) {
      if (full.evictionHelps()) {
        roomWanted = full.roomWanted();
        return Obstacle.NO_ROOM;
      }
      errors.reject(command, ErrorReplies.OUT_OF_MEMORY);
    } else {
      errors.failUnexpectedly(command, failure);
    }
    return Obstacle.NONE;
  }

  /** Serves the clients that a key, which is held, can now answer, in order of their arrival. */
  private void serveBlocked(KeyId key) {
    Session writer = session();
    ReplyBuffer writersReplies = replies.buffer();
    timer.settle();
    servesAnother = true;
    try {
      while (Waiter.claimNext(executor.work(), key) instanceof BlockedClient blocked) {
        blocked.session.resume(serve(blocked, key));
      }
    } finally {
      servesAnother = false;
      replies.open(writer, writersReplies);
      timer.start();
    }
  }

  private Resumption serve(BlockedClient blocked, KeyId ready) {
    Session client = blocked.session;
    if (client.isGone()) {
      // It would take a member and never show it.
      return new Resumption.Answer(ReplyWriter::nilArray);
    }
    String refusal =
        authorizer.refusal(client, blocked.original.command(), blocked.original.request());
    if (refusal != null) {
      return Resumption.Answer.failing(refusal);
    }
    Request request = blocked.requestFor(blocked.firstReadyKey(executor.work(), ready));
    Command command = Objects.requireNonNull(table.find(request));
    ReplyBuffer reply = new ReplyBuffer(clients, client);
    replies.open(client, reply);
    executor.prepareWithin(command, request, ready.database());
    if (answer(command, request, true) != Obstacle.NONE) {
      return blocked.original;
    }
    replies.flush();
    executor.locks().commit();
    reply.dependOn(executor.locks().logPosition());
    return new Resumption.Written(reply);
  }
}
