package io.sketchd.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.config.CommandLine;
import io.sketchd.server.config.Config;
import io.sketchd.server.family.Families;
import io.sketchd.server.group.Group;
import io.sketchd.server.keyspace.Journal;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A real server in this process, with a folder of its own and a clock that moves only when told to.
 * It starts on first use. Declare it as {@code @RegisterExtension final TestServer server = new
 * TestServer();}, with any flags that it should have.
 */
public final class TestServer implements AfterEachCallback, AutoCloseable {
  /** Where the clock starts: 2026-01-01, in Unix milliseconds. */
  public static final long START = 1_767_225_600_000L;

  static {
    // Only a failing test waits this long, and a busy machine can need more than the default.
    Awaitility.setDefaultTimeout(Duration.ofSeconds(60));
  }

  private final AtomicLong now = new AtomicLong(START);
  private final List<TestClient> clients = new CopyOnWriteArrayList<>();
  private final List<Throwable> fatalCauses = new CopyOnWriteArrayList<>();
  private final List<CommandFamily> extraFamilies = new ArrayList<>();
  private List<String> flags;
  private Disk disk = new Disk();
  private String transport = "auto";
  private volatile Runnable onClockRead = () -> {};
  private Group group;
  private Path folder;
  private Engine engine;
  private Server server;
  private TestClient resp2;
  private TestClient resp3;

  public TestServer(String... flags) {
    this.flags = List.of(flags);
  }

  public TestServer withDisk(Disk disk) {
    this.disk = disk;
    return this;
  }

  public TestServer onTransport(String name) {
    transport = name;
    return this;
  }

  /** Makes commands and metrics take the server for a member of this group. */
  public TestServer inGroup(Group group) {
    this.group = group;
    return this;
  }

  public TestServer withFamily(CommandFamily family) {
    extraFamilies.add(family);
    return this;
  }

  /** Returns an engine with the default settings, that has touched no file and no socket. */
  public static Engine unstartedEngine() {
    return new Engine(
        Families.newConfig(),
        Families.ofKeys(),
        new Disk(),
        InstantSource.system(),
        Fatal.halting());
  }

  /**
   * Returns the failures on which a real server would have exited. Any left in it fail the test.
   */
  public List<Throwable> fatalCauses() {
    return fatalCauses;
  }

  /** Returns what a key of database 0 holds, while no client is writing. */
  public Value<?> valueOf(String key) {
    Keyspace keyspace = engine().store().keyspace();
    UnitOfWork work = new UnitOfWork(keyspace, Journal.NONE);
    work.locks().lock(KeySet.ofAll());
    try {
      return work.find(keyspace.id(0, key.getBytes(UTF_8))).value();
    } finally {
      work.locks().unlock();
    }
  }

  /** Returns the same RESP2 client each time, until a restart. */
  public TestClient resp2() {
    resp2 = resp2 == null ? connect() : resp2;
    return resp2;
  }

  /** Returns the same RESP3 client each time, until a restart. */
  public TestClient resp3() {
    resp3 = resp3 == null ? connect().expect("HELLO 3") : resp3;
    return resp3;
  }

  /** Returns a new client. */
  public TestClient connect() {
    return adopt(new TestClient(port()));
  }

  /** Closes a client when the server stops. */
  public TestClient adopt(TestClient client) {
    clients.add(client);
    return client;
  }

  public int port() {
    return engine().lifecycle().network().port();
  }

  public int metricsPort() {
    engine();
    return server.metricsPort();
  }

  public synchronized Engine engine() {
    if (server == null) {
      List<String> arguments = new ArrayList<>();
      arguments.addAll(List.of("--port", "0", "--bind", "127.0.0.1", "--dir", folder().toString()));
      arguments.addAll(List.of("--io-threads", "2", "--save", ""));
      arguments.addAll(List.of("--transport", transport));
      arguments.addAll(flags);
      Config config = Families.newConfig();
      List<CommandFamily> families = new ArrayList<>(Families.ofKeys());
      families.addAll(extraFamilies);
      CommandLine.apply(arguments, config);
      engine =
          new Engine(config, families, disk, this::readClock, new Fatal(fatalCauses::add), group);
      try {
        server = Server.start(engine);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return engine;
  }

  public Path folder() {
    try {
      folder = folder == null ? Files.createTempDirectory("sketchd-test") : folder;
      return folder;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public long now() {
    return now.get();
  }

  public void advance(long millis) {
    now.addAndGet(millis);
  }

  /** Runs a hook on each thread that reads the clock, which may fail it or hold it up. */
  public void onClockRead(Runnable hook) {
    onClockRead = hook;
  }

  /** Stops without a snapshot. The next use starts it again, and replays the log. */
  public void stop() {
    clients.forEach(TestClient::close);
    clients.clear();
    resp2 = null;
    resp3 = null;
    if (server != null) {
      server.close();
      server = null;
    }
  }

  /** Stops without a snapshot, and starts again with these flags in place of the earlier ones. */
  public void restart(String... newFlags) {
    stop();
    flags = List.of(newFlags);
    engine();
  }

  @Override
  public void afterEach(ExtensionContext context) throws IOException {
    close();
  }

  @Override
  public void close() throws IOException {
    stop();
    if (folder != null) {
      try (Stream<Path> files = Files.walk(folder)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
      folder = null;
    }
    assertThat(fatalCauses).as("causes of an exit").isEmpty();
  }

  private Instant readClock() {
    onClockRead.run();
    return Instant.ofEpochMilli(now.get());
  }
}
