package io.sketchd.server.command;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.config.Config;
import io.sketchd.server.keyspace.Access;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.MemoryFullException;
import io.sketchd.server.keyspace.MemoryLedger;
import io.sketchd.server.keyspace.Reclaimer;
import io.sketchd.server.persistence.LogWriter;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs requests on one thread: it looks the command up, locks its keys, calls the handler and logs
 * the write. A batch of one client's requests is {@link #begin}, any number of {@link #execute},
 * then {@link #end}, and a lock may be held from one request of a batch to the next.
 */
public final class Dispatcher {
  static final String OUT_OF_MEMORY = "OOM command not allowed when used memory > 'maxmemory'.";
  static final String INTERNAL_ERROR = "ERR internal error; the server's log has the details";
  static final UnpooledByteBufAllocator HEAP = new UnpooledByteBufAllocator(false);

  private static final Logger logger = LoggerFactory.getLogger(Dispatcher.class);
  private static final long CLOCK_REFRESH_NANOS = 500_000;
  private static final int MAX_EVICTION_ROUNDS = 8;

  final Access access;
  final ErrorReplies errors;
  private final Engine engine;
  private final MemoryLedger memory;
  private final LogWriter log;
  private final Reclaimer reclaimer;
  private final Statistics.Tally tally;
  private final Call call;
  private final CommandTimer timer;
  private final Transactions transactions;
  private final Authorizer authorizer;
  private final HttpGuard httpGuard = new HttpGuard();
  private final ReplyWriter discarded = new ReplyWriter(HEAP, ByteBuf::release);

  private ReplyWriter writer;
  private @Nullable Session session;
  private boolean mayWait;
  private boolean sharesTime;
  private long clockReadAtNanos;

  private Dispatcher(
      Engine engine, Access access, LogWriter log, Config config, ReplyWriter writer) {
    this.engine = engine;
    this.access = access;
    this.log = log;
    this.writer = writer;
    memory = engine.keyspace().memory();
    reclaimer = new Reclaimer(access, config);
    tally = new Statistics.Tally(engine.table().all().size());
    call = new Call(this, engine.keyspace(), access, config);
    timer = new CommandTimer(tally, engine.slowLog(), call);
    errors = new ErrorReplies(this, tally);
    transactions = new Transactions(this);
    authorizer = new Authorizer(engine);
  }

  /** Creates a dispatcher whose replies go to {@code writer}. */
  public static Dispatcher create(Engine engine, ReplyWriter writer) {
    LogWriter log = new LogWriter(engine.persistence().log());
    Dispatcher dispatcher =
        new Dispatcher(engine, new Access(engine.keyspace(), log), log, engine.config(), writer);
    engine.statistics().include(dispatcher.tally);
    return dispatcher;
  }

  static Dispatcher forReplay(Engine engine, Access access, Config loggedDefaults) {
    LogWriter notYetEnabled = new LogWriter(engine.persistence().log());
    ReplyWriter nowhere = new ReplyWriter(HEAP, ByteBuf::release);
    return new Dispatcher(engine, access, notYetEnabled, loggedDefaults, nowhere);
  }

  public void begin(Session client) {
    session = client;
    mayWait = true;
    timer.start();
    readClock();
    client.lastActiveAt = access.now();
  }

  /** Examines the next {@code count} requests. Other loops may have the locks meanwhile. */
  public void examine(Lookahead ahead, int count) {
    if (count > 1) {
      access.unlock();
    }
    ahead.prepare(count, session().database);
  }

  /** Answers one request, or suspends the client. */
  public void execute(Request request) {
    execute(engine.table().find(request), request);
    call.release();
  }

  /** As {@link #execute(Request)}, for a request that has been examined already. */
  public void execute(Lookahead ahead, int index) {
    Request request = ahead.requests()[index];
    Command command = ahead.command(index);
    call.expect(request, ahead.firstArgumentHash(index));
    sharesTime =
        ahead.isRepeated(index)
            && command != null
            && command.isQuick()
            && engine.slowLog().ignoresQuickRuns();
    execute(command, request);
    sharesTime = false;
  }

  private void execute(@Nullable Command command, Request request) {
    Session client = session();
    try {
      if (command == null) {
        throw engine.table().unknown(request);
      }
      client.lastCommandId = command.id();
      admit(command, request, client);
      if (client.transaction != null && !command.is(Flag.NEVER_QUEUED)) {
        client.transaction.add(command, request, call);
        reply().simple("QUEUED");
      } else {
        run(command, request, client);
      }
    } catch (CommandException refusal) {
      boolean malformed = command == null || !command.acceptsCount(request.count());
      if (!malformed || !httpGuard.intercepts(request, client)) {
        timer.settle();
        errors.reject(command, refusal.reply(), client);
      }
    }
    client.commands++;
    if (!client.suspended) {
      client.endCommand();
    }
  }

  /** Releases the locks and flushes the reply writer. */
  public void end() {
    timer.settle();
    access.unlock();
    writer.flush();
  }

  /** Replaces the scratch space, between batches. */
  public void renew() {
    access.renew();
  }

  /** Forgets a client whose connection has closed. It must be the one being served. */
  public void disconnect() {
    Session client = session();
    BlockedClient blocked = client.blocked;
    if (blocked != null) {
      blocked.claim();
      blocked.end(this);
    }
    transactions.discard();
    engine.clients().remove(client);
  }

  public ReplyWriter reply() {
    Session client = session;
    if (client == null) {
      return writer;
    }
    writer.useResp3(client.isResp3());
    return client.isMuted() ? discarded : writer;
  }

  public Transactions transactions() {
    return transactions;
  }

  public Authorizer authorizer() {
    return authorizer;
  }

  /** Logs the settings that writes depend on, after a change. All shards must be locked. */
  public void logDefaults() {
    log.defaults(engine.config().commandDefaults());
  }

  void withoutReplies(Runnable action) {
    ReplyWriter ownWriter = writer;
    writer = discarded;
    try {
      action.run();
    } finally {
      writer = ownWriter;
    }
  }

  Session session() {
    return Objects.requireNonNull(session, "a write cannot depend on the client");
  }

  Engine engine() {
    return engine;
  }

  boolean canWait() {
    return mayWait && !transactions.isRunning();
  }

  long replyPosition() {
    return writer.position();
  }

  /** Keeps the reply written since {@code from} from leaving before the log has been written. */
  void awaitLog(long from) {
    if (engine.persistence().log().isEnabled()) {
      session().link().awaitLog(from, writer.position());
    }
  }

  /** Evicts keys if need be, which releases the locks, and tells whether there is room. */
  boolean makeRoom(long bytes) {
    return memory.hasRoom(bytes) || reclaimer.makeRoom(bytes, Set.of());
  }

  /** Runs one command of a transaction, unless its user has since lost the permission. */
  void runQueued(Command command, Request request) {
    String refusal = authorizer.refusalAtExec(session(), command, request);
    if (refusal == null) {
      Command exec = call.command();
      Request execRequest = call.request;
      runLocked(command, request, session().database);
      timer.ran();
      timer.settle();
      call.prepare(exec, execRequest, session().database);
    } else {
      errors.rejectQueued(command, refusal);
    }
  }

  /** Runs and logs another client's command, whose shards are locked, and answers to a writer. */
  void runFor(Session other, ReplyWriter replies, Command command, Request request, int database) {
    Session ownSession = session;
    ReplyWriter ownWriter = writer;
    session = other;
    writer = replies;
    mayWait = false;
    try {
      runLocked(command, request, database);
      log.commit();
    } finally {
      session = ownSession;
      writer = ownWriter;
      mayWait = true;
      // The command was counted when it blocked, and its time is not the next one's.
      timer.start();
    }
  }

  /** Runs a command whose shards are locked, and must stay so. */
  private void runLocked(Command command, Request request, int database) {
    call.prepare(command, request, database);
    if (attempt(command, request) > 0) {
      errors.fail(command, OUT_OF_MEMORY);
    }
  }

  void replay(Command command, Request request, int database, long seed) {
    call.release();
    access.lock(call.prepare(command, request, database));
    call.seed = seed;
    invoke(command, request);
  }

  private void admit(Command command, Request request, Session client) {
    if (!command.acceptsCount(request.count())) {
      throw CommandException.wrongArity(command);
    }
    if (client.transaction != null && command.is(Flag.NO_TRANSACTION)) {
      throw new CommandException("ERR Command not allowed inside a transaction");
    }
    authorizer.require(client, command, request);
    if (engine.isLoading() && !command.is(Flag.WHILE_LOADING)) {
      throw new CommandException("LOADING Redis is loading the dataset in memory");
    }
  }

  private void run(Command command, Request request, Session client) {
    long from = writer.position();
    for (int round = 0; ; round++) {
      access.lock(call.prepare(command, request, client.database));
      String refusal = command.is(Flag.WRITE) ? engine.persistence().writeRefusal() : null;
      if (refusal != null) {
        throw new CommandException(refusal);
      }
      long missing = attempt(command, request);
      if (missing == 0) {
        break;
      }
      if (round == MAX_EVICTION_ROUNDS || !reclaimer.makeRoom(missing, call.keys())) {
        throw new CommandException(OUT_OF_MEMORY);
      }
    }
    if (command.is(Flag.WRITE)) {
      awaitLog(from);
    }
    timer.ran();
    // A large allocation is what can make a quick command slow, and the slow log should name it.
    if (!sharesTime || access.allocatedMuch()) {
      timer.settle();
    }
    for (KeyId key = access.nextReadyKey(); key != null; key = access.nextReadyKey()) {
      timer.settle();
      BlockedClient.serveWaiting(this, key);
    }
    log.commitIfLarge();
    if (timer.lastNanos() - clockReadAtNanos > CLOCK_REFRESH_NANOS) {
      readClock();
    }
  }

  /** Answers a prepared call and returns 0, or else returns the memory that it could not have. */
  private long attempt(Command command, Request request) {
    long from = writer.position();
    try {
      if (command.needsMemory()) {
        memory.requireRoom(call.leastMemory);
      }
      invoke(command, request);
    } catch (RuntimeException | OutOfMemoryError e) {
      boolean unanswered = writer.position() == from;
      if (unanswered && e instanceof MemoryFullException full) {
        return Math.max(1, full.bytes());
      } else if (unanswered && e instanceof CommandException error) {
        errors.fail(command, error.reply());
      } else {
        logger.error("{} failed unexpectedly", command.name(), e);
        // Half a reply leaves the client unable to tell where the next one starts.
        session().closeAfterReply();
        errors.fail(command, e instanceof OutOfMemoryError ? OUT_OF_MEMORY : INTERNAL_ERROR);
      }
    }
    return 0;
  }

  private void invoke(Command command, Request request) {
    boolean succeeded = false;
    try {
      command.handler.handle(call);
      succeeded = true;
    } finally {
      if (succeeded ? access.finish(call.valuesChanged) : access.abandon()) {
        log.command(call.databaseNumber(), access.now(), call.seed, request);
      }
    }
  }

  private void readClock() {
    clockReadAtNanos = timer.lastNanos();
    access.setNow(engine.clock().millis());
  }
}
