package io.sketchd.server.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBufUtil;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.Engine;
import io.sketchd.server.Example;
import io.sketchd.server.Replies;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.command.Command;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.dispatch.Dispatcher;
import io.sketchd.server.family.Families;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.keyspace.Journal;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.session.ClientConnection;
import io.sketchd.server.session.ReplyBuffer;
import io.sketchd.server.session.Session;
import io.sketchd.server.stats.Statistics.Event;
import io.sketchd.server.storage.Recovery;
import io.sketchd.server.storage.file.DataFileException;
import io.sketchd.server.storage.file.Disk;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** A server without sockets or a log, which checks what must hold after every command. */
public final class Sandbox {
  private static final String BEYOND_A_COMMAND =
      "quit|reset|client\\|reply|multi|watch|info|command.*";

  public final Engine engine;
  private final ByteArrayOutputStream output = new ByteArrayOutputStream();
  private final Dispatcher dispatcher;
  private final Session session;
  private final ReplyBuffer replies;
  private final Semaphore handedBack = new Semaphore(0);
  private volatile Throwable fatalCause;
  private final List<Example> examples = Example.all();
  private final AtomicLong now = new AtomicLong(TestServer.START);

  /** Refuses damage, as a start does. */
  public static final class Strict implements Recovery.Observer {
    public final List<String> warnings = new ArrayList<>();

    @Override
    public void loaded(String summary) {}

    @Override
    public void warn(String message) {
      warnings.add(message);
    }

    @Override
    public void damaged(DataFileException damage) throws DataFileException {
      throw damage;
    }
  }

  public Sandbox() {
    try {
      Path folder = Files.createTempDirectory("sketchd-fuzz");
      folder.toFile().deleteOnExit();
      Config config = Families.newConfig();
      config.set(
          Map.of(
              Settings.DIR,
              folder.toString(),
              Settings.APPENDONLY,
              "no",
              Settings.SAVE,
              "",
              Settings.DATABASES,
              "2",
              Settings.MAXMEMORY,
              "2mb",
              Settings.MAXMEMORY_CLIENTS,
              "1mb"));
      engine =
          new Engine(
              config,
              Families.ofKeys(),
              new Disk(),
              () -> Instant.ofEpochMilli(now.get()),
              new Fatal(cause -> fatalCause = cause));
      engine.lifecycle().open(engine.lifecycle().load(new Strict()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    dispatcher = engine.newDispatcher();
    session = engine.clients().newSession(new NoSocket(), now.get());
    replies = new ReplyBuffer(engine.clients(), session);
  }

  public List<Example> examples() {
    return examples;
  }

  public String call(String command) {
    return call(TestClient.split(command));
  }

  /** Runs a command, which must give exactly one well-formed reply and no internal error. */
  public String call(List<byte[]> arguments) {
    output.reset();
    dispatcher.begin(session, replies);
    dispatcher.execute(Request.of(arguments));
    boolean leaves = dispatcher.isLeaving();
    dispatcher.end();
    if (leaves) {
      handedBack.acquireUninterruptibly();
    }
    if (session.unblock(null)) {
      dispatcher.begin(session, replies);
      dispatcher.end();
    }
    replies.chunks().forEach(chunk -> output.writeBytes(ByteBufUtil.getBytes(chunk)));
    replies.discard();
    if (fatalCause != null) {
      throw new AssertionError("the server would have exited", fatalCause);
    }
    ByteArrayInputStream wire = new ByteArrayInputStream(output.toByteArray());
    String reply = Replies.read(wire);
    check(wire.available() == 0, "more than one reply");
    check(
        engine.statistics().total(Event.UNEXPECTED_FAILURES) == 0,
        "the command failed unexpectedly");
    return reply;
  }

  /** Runs any command that keeps to the keys. If it fails, they must be as they were. */
  public void attempt(List<byte[]> arguments) {
    Request request = Request.of(arguments);
    Command command = engine.table().find(request);
    if (command != null
        && (command.is(Command.Flag.ADMIN) || command.name().matches(BEYOND_A_COMMAND))) {
      return;
    }
    List<byte[]> keys = new ArrayList<>();
    if (command != null && command.acceptsCount(request.count())) {
      command.forEachKey(request, key -> keys.add(request.bytes(key)));
    }
    List<String> before = dumps(keys);
    if (call(arguments).startsWith("-") || (command != null && !command.is(Command.Flag.WRITE))) {
      check(dumps(keys).equals(before), "a read or a failed write changed a key");
    }
  }

  /** Tries every example's commands of the right family on the key {@code k}. */
  public void exercise() {
    for (Example example : examples) {
      if (!call(example.reads().get(0)).startsWith("-\"WRONGTYPE")) {
        Stream.of(example.reads(), example.writes(), example.reads())
            .flatMap(List::stream)
            .filter(line -> !line.matches("(SET|MSET|P?SETEX) .*"))
            .forEach(this::call);
      }
    }
  }

  public void advance(long millis) {
    now.addAndGet(millis);
  }

  /** Checks that each key can be stored and read back, then empties the server. */
  public void verifyAndReset() {
    call("HELLO 2");
    for (int database = 1; database >= 0; database--) {
      call("SELECT " + database);
      for (byte[] key : keys(database)) {
        String dump = dumps(List.of(key)).get(0);
        if (dump.startsWith("\"")) {
          call(List.of("DEL".getBytes(UTF_8), key));
          String reply = call("RESTORE " + TestClient.quote(key) + " 0 " + dump);
          check(
              reply.startsWith("-\"OOM") || dumps(List.of(key)).equals(List.of(dump)),
              "a value does not survive DUMP and RESTORE: " + reply);
        }
      }
    }
    call("FLUSHALL");
    // Empty tables may have kept a few more buckets than they started with.
    check(
        Math.abs(engine.store().keyspace().memory().used()) < 4096, "the memory accounts are off");
    check(engine.clients().memoryUsed() == 0, "the client's memory was not given back");
  }

  public static void check(boolean holds, String otherwise) {
    if (!holds) {
      throw new AssertionError(otherwise);
    }
  }

  private List<byte[]> keys(int database) {
    List<byte[]> keys = new ArrayList<>();
    UnitOfWork work = new UnitOfWork(engine.store().keyspace(), Journal.NONE);
    work.locks().lock(KeySet.ofAll());
    new Database(work, database).scan(0, Long.MAX_VALUE, entry -> keys.add(entry.key()));
    work.locks().unlock();
    return keys;
  }

  private List<String> dumps(List<byte[]> keys) {
    return keys.stream()
        .limit(4)
        .map(key -> call(List.of("DUMP".getBytes(UTF_8), key)).replaceFirst("^_$", "\\$-1"))
        .toList();
  }

  private final class NoSocket implements ClientConnection {
    @Override
    public String remoteAddress() {
      return "127.0.0.1:0";
    }

    @Override
    public String localAddress() {
      return remoteAddress();
    }

    @Override
    public int descriptor() {
      return -1;
    }

    @Override
    public long requestBytes() {
      return 0;
    }

    @Override
    public long replyBytes() {
      return output.size();
    }

    @Override
    public long bufferBytes() {
      return 0;
    }

    @Override
    public boolean isBehind() {
      return false;
    }

    @Override
    public Request keep(Request request) {
      return request.copy();
    }

    @Override
    public void wake() {}

    @Override
    public void handBack() {
      handedBack.release();
    }

    @Override
    public void push(Consumer<ReplyWriter> message) {}

    @Override
    public Future<?> schedule(Runnable task, long delayMillis) {
      return new CompletableFuture<>();
    }

    @Override
    public void close() {}
  }
}
