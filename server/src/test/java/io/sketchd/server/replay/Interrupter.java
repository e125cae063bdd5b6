package io.sketchd.server.replay;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.execute.Caller;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.execute.Executor;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.server.process.Postponed;
import io.sketchd.server.process.WorkMeter;
import io.sketchd.server.session.Session;
import io.sketchd.server.storage.log.LogWriter;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;

/** Runs commands in a server's keyspace as a client's would run, but stops them wherever it can. */
final class Interrupter implements Caller {
  private static final Request EXEC = request("EXEC");

  private final ReplyWriter nowhere =
      new ReplyWriter(new UnpooledByteBufAllocator(false), ByteBuf::release);
  private final DataStore store;
  private final CommandTable table;
  private final Executor executor;
  private final WorkMeter meter;
  private Runnable transaction = () -> {};
  private int stops;

  Interrupter(TestServer server) {
    store = server.engine().store();
    table = server.engine().table();
    executor = new Executor(store, this, LogWriter.Requests.LASTING);
    meter = executor.work().meter();
  }

  /** Returns how often a command has been stopped. */
  int stops() {
    return stops;
  }

  boolean usesKeys(String line) {
    Command command = table.find(request(line));
    return command.is(Command.Flag.WRITE) || command.is(Command.Flag.READ);
  }

  /** Runs commands as a transaction that fails at its end, which must leave their keys alone. */
  void runAndRollBack(List<String> lines, int database) {
    List<Request> requests = lines.stream().map(Interrupter::request).toList();
    List<String> before = stored(requests, database);
    Runnable steps = () -> requests.forEach(request -> step(request, database, false));
    assertThat(isStopped(true, steps)).isTrue();
    assertThat(stored(requests, database)).as("rolled back: %.200s", lines).isEqualTo(before);
  }

  /**
   * Stops a command at its first {@code reserve} or {@code expectWork}, then at its second, and so
   * on until it ends. It has no savepoint, so a change before any of those would stay.
   */
  void runStoppingEverywhere(String line, int database) {
    Request request = request(line);
    List<String> before = stored(List.of(request), database);
    for (long allowed = 0; isStoppedAfter(allowed, request, database); stops++) {
      allowed += meter.spent() - WorkMeter.SHORT_NANOS;
      assertThat(stored(List.of(request), database)).as("stopped: %.200s", line).isEqualTo(before);
    }
  }

  private boolean isStoppedAfter(long nanos, Request request, int database) {
    Runnable limited =
        () -> {
          meter.start(nanos > WorkMeter.SHORT_NANOS);
          meter.expect(Math.max(0, WorkMeter.SHORT_NANOS - nanos));
          step(request, database, true);
        };
    return isStopped(false, limited);
  }

  private boolean isStopped(boolean stopsAtEnd, Runnable steps) {
    transaction =
        () -> {
          steps.run();
          if (stopsAtEnd) {
            throw Postponed.asLongWork();
          }
        };
    store.clock().read();
    executor.locks().lock(allKeys());
    try {
      executor.run(true);
      return false;
    } catch (Postponed e) {
      return true;
    } finally {
      executor.release();
    }
  }

  private KeySet allKeys() {
    KeySet keys = executor.prepare(table.find(EXEC), EXEC, 0);
    keys.addAllKeys();
    return keys;
  }

  private void step(Request request, int database, boolean isLast) {
    executor.prepareWithin(table.find(request), request, database);
    try {
      executor.runStep(isLast);
    } catch (CommandException refusal) {
      // It is not logged, so a restart shows whether it changed anything.
    } finally {
      executor.prepareWithin(table.find(EXEC), EXEC, 0);
    }
  }

  /** Returns the expiry and the stored bytes of each key that the requests name. */
  private List<String> stored(List<Request> requests, int database) {
    List<String> keys = new ArrayList<>();
    UnitOfWork work = executor.work();
    work.locks().lock(allKeys());
    try {
      work.begin(store.clock().read(), UnitOfWork.Expiry.HIDE);
      for (Request request : requests) {
        table
            .find(request)
            .forEachKey(
                request,
                key ->
                    keys.add(stored(work.find(store.keyspace().id(database, request.bytes(key))))));
      }
      return keys;
    } finally {
      executor.release();
    }
  }

  private static String stored(Entry entry) {
    if (entry == null) {
      return "missing";
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try {
      entry.value().write(new DataOutputStream(bytes));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    String value = HexFormat.of().formatHex(bytes.toByteArray());
    return entry.expiresAt() + " " + entry.type().tag() + " " + value;
  }

  private static Request request(String line) {
    return Request.of(TestClient.split(line));
  }

  @Override
  public void runTransaction() {
    transaction.run();
  }

  @Override
  public ReplyWriter reply() {
    return nowhere;
  }

  @Override
  public void replyError(Command command, String error, boolean first) {}

  @Override
  public void withoutReplies(Runnable action) {
    action.run();
  }

  @Override
  public long maxReplyBytes() {
    return Long.MAX_VALUE;
  }

  @Override
  public boolean canWait() {
    return false;
  }

  @Override
  public Session session() {
    throw new UnsupportedOperationException();
  }

  @Override
  public void block(
      List<KeyId> keys, ValueType<?> type, long timeoutMillis, Function<byte[], Request> retry) {
    throw new UnsupportedOperationException();
  }
}
