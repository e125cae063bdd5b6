package io.sketchd.server.dispatch;

import io.sketchd.protocol.ProtocolException;
import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.execute.Executor;
import io.sketchd.server.keyspace.KeyLocks;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.memory.MemoryLedger;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.process.WorkMeter;
import io.sketchd.server.session.ReplyBuffer;
import io.sketchd.server.session.Resumption;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Transaction;
import io.sketchd.server.stats.SlowLog;
import io.sketchd.server.storage.log.Standing;
import io.sketchd.server.storage.log.WriteLog;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes one event loop's requests: it admits each, and queues it in a transaction, runs it, or
 * sends it to the {@link Workers}. It never waits. A batch of one client's requests is {@link
 * #begin}, any number of {@link #execute}, then {@link #end}.
 */
public final class Dispatcher {
  private static final long CLOCK_REFRESH_NANOS = 500_000;

  private final RequestRunner runner;
  private final Executor executor;
  private final KeyLocks locks;
  private final Workers workers;
  private final CommandTable table;
  private final MemoryLedger memory;
  private final WriteLog log;
  private final CommandClock clock;
  private final SlowLog slowLog;
  private final BooleanSupplier isLoading;
  private final Lookahead lookahead;
  private final HttpGuard httpGuard = new HttpGuard();

  private boolean loading = true;
  private long beganAtNanos;
  private long clockReadAtNanos;
  private @Nullable Errand errand;
  private Obstacle obstacle = Obstacle.NONE;

  public Dispatcher(
      RequestRunner runner,
      Workers workers,
      DataStore store,
      CommandTable table,
      SlowLog slowLog,
      BooleanSupplier isLoading) {
    this.runner = runner;
    this.workers = workers;
    this.table = table;
    this.slowLog = slowLog;
    this.isLoading = isLoading;
    executor = runner.executor;
    locks = executor.locks();
    memory = store.keyspace().memory();
    log = store.persistence().log();
    clock = store.clock();
    lookahead = new Lookahead(table, store.keyspace());
  }

  /** Starts a batch, by ending the client's wait if another thread has said how. */
  public void begin(Session client, ReplyBuffer replies) {
    runner.begin(client, replies);
    runner.sharesTime = false;
    loading = loading && isLoading.getAsBoolean();
    beganAtNanos = runner.timer.lastNanos();
    clockReadAtNanos = beganAtNanos;
    Resumption resumption = client.takeResumption();
    if (resumption != null) {
      resume(client, resumption);
    }
  }

  /** Returns the views for a parser to fill with the next requests, before {@link #examine}. */
  public Request[] nextRequests() {
    return lookahead.requests();
  }

  /** Examines the next {@code count} requests. Other threads may have the keys meanwhile. */
  public void examine(int count) {
    locks.unlock();
    runner.sharesTime = false;
    lookahead.prepare(count, runner.session().database());
  }

  /** Answers one request, unless it suspends the client or {@link #isLeaving}. */
  public void execute(Request request) {
    runner.sharesTime = false;
    execute(table.find(request), request);
    executor.forget();
  }

  /** As {@link #execute(Request)}, for one of those that have been examined. */
  public void execute(int index) {
    Request request = lookahead.requests()[index];
    Command command = lookahead.command(index);
    executor.expect(request, lookahead.firstArgumentHash(index));
    // If the last request shared its time, it was of this command, and the answer is known.
    runner.sharesTime = lookahead.isRepeated(index) && (runner.sharesTime || isQuick(command));
    execute(command, request);
  }

  /** Answers bytes that are no request. */
  public void refuse(ProtocolException cause) {
    runner.session().setReplies(Session.Replies.ON);
    runner.errors.send("ERR " + cause.getMessage());
    runner.session().closeAfterReply();
  }

  /** Tells whether the last request needs a worker, so that the batch must end. */
  public boolean isLeaving() {
    return errand != null;
  }

  /** Returns about how long the batch has run. It reads no clock. */
  public long batchNanos() {
    return runner.timer.lastNanos() - beganAtNanos;
  }

  /**
   * Ends the batch. If it {@link #isLeaving}, the session and its replies belong to the workers
   * until {@link ClientConnection#handBack}.
   */
  public void end() {
    runner.end();
    Errand leaving = errand;
    if (leaving != null) {
      errand = null;
      leaving.proceed(obstacle, runner);
    }
  }

  /** Replaces the scratch space, between batches. */
  public void renew() {
    lookahead.renew();
    executor.work().renew();
  }

  private void execute(@Nullable Command command, Request request) {
    Session client = runner.session();
    try {
      if (command == null) {
        throw table.unknown(request);
      }
      client.noteCommand(command);
      admit(command, request, client);
      Transaction transaction = client.transaction();
      if (transaction != null && !command.is(Flag.NEVER_QUEUED)) {
        queue(command, request, transaction);
      } else if (!run(command, request, client)) {
        leave(command, client.connection().keep(request), client);
        return;
      }
    } catch (CommandException refusal) {
      boolean malformed = command == null || !command.acceptsCount(request.count());
      if (!malformed || !httpGuard.intercepts(request, client)) {
        runner.timer.settle();
        runner.errors.reject(command, refusal.reply());
      }
    }
    client.endCommand();
  }

  private boolean isQuick(@Nullable Command command) {
    return command != null && command.isQuick() && slowLog.ignoresQuickRuns();
  }

  private void admit(Command command, Request request, Session client) {
    if (!command.acceptsCount(request.count())) {
      throw CommandException.wrongArity(command);
    }
    if (client.transaction() != null && command.is(Flag.NO_TRANSACTION)) {
      throw new CommandException("ERR Command not allowed inside a transaction");
    }
    runner.authorizer.require(client, command, request);
    if (loading && !command.is(Flag.WHILE_LOADING)) {
      throw new CommandException(CommandException.LOADING);
    }
  }

  private void queue(Command command, Request request, Transaction transaction) {
    KeySet keys = executor.prepare(command, request, 0);
    boolean writes = command.is(Flag.WRITE);
    Standing.Refusal barred = runner.router.route(runner.session(), keys, writes, log.standing());
    if (barred == null && writes) {
      barred = log.standing().refusal(true);
    }
    if (barred != null && !barred.mayPass()) {
      runner.timer.settle();
      runner.errors.reject(command, barred);
      return;
    }
    if (command.needsMemory() && memory.isHopelesslyFull()) {
      throw new CommandException(ErrorReplies.OUT_OF_MEMORY);
    }
    transaction.add(command, request, keys);
    runner.reply().simple("QUEUED");
  }

  /** Runs a request, and tells whether that has finished it. */
  private boolean run(Command command, Request request, Session client) {
    if (client.leavesInPlaceOf(command)) {
      return true;
    }
    Obstacle met =
        isPlainlyLong(command, request, client)
            ? Obstacle.LONG_WORK
            : tryNow(command, request, client);
    if (met != Obstacle.NONE) {
      obstacle = met;
      return false;
    }
    if (runner.timer.lastNanos() - clockReadAtNanos > CLOCK_REFRESH_NANOS) {
      clockReadAtNanos = runner.timer.lastNanos();
      clock.read();
    }
    return true;
  }

  /** What cannot be taken back must not begin where it could be stopped for being long. */
  private static boolean isPlainlyLong(Command command, Request request, Session client) {
    Transaction transaction = command.is(Flag.RUNS_TRANSACTION) ? client.transaction() : null;
    return transaction == null
        ? Command.leastWork(request) > WorkMeter.SHORT_NANOS
        : !transaction.isRepeatable() || transaction.leastWork() > WorkMeter.SHORT_NANOS;
  }

  private Obstacle tryNow(Command command, Request request, Session client) {
    KeySet keys = runner.prepare(command, request, client);
    if (!locks.tryLock(keys)) {
      return Obstacle.STRIPE_LOCKED;
    }
    return locks.isClaimedByOthers(keys)
        ? Obstacle.KEY_CLAIMED
        : runner.attempt(command, request, false);
  }

  private void leave(Command command, Request request, Session client) {
    errand = new Errand(workers, client, runner.replies.buffer(), command, request);
  }

  private void resume(Session client, Resumption resumption) {
    if (resumption instanceof Resumption.Retry retry) {
      if (!run(retry.command(), retry.request(), client)) {
        leave(retry.command(), retry.request(), client);
        return;
      }
    } else if (resumption instanceof Resumption.Written written) {
      runner.replies.append(written.reply());
    } else if (resumption instanceof Resumption.Answer answer && !client.isClosing()) {
      try {
        answer.reply().accept(runner.reply());
      } catch (CommandException error) {
        runner.errors.fail(table.byId(client.lastCommandId()), error.reply());
      }
    }
    client.endCommand();
  }
}
