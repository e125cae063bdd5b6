package io.sketchd.it.harness;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One node of a {@link RunningGroup}: a folder and two ports, and the process that has them now.
 */
public final class GroupNode {
  private static final String SMALL_JVM = "-Xmx256m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC";
  private static final Duration STATUS_TIMEOUT = Duration.ofSeconds(2);

  private final Sandbox sandbox;
  private final String name;
  private final int port = Ports.free();
  private final List<String> flags = new CopyOnWriteArrayList<>();
  private final List<Program> lives = new CopyOnWriteArrayList<>();
  private volatile String javaOptions = SMALL_JVM;
  private volatile List<String> wrapper = List.of();
  private volatile @Nullable Program program;

  GroupNode(Sandbox sandbox, String name) {
    this.sandbox = sandbox;
    this.name = name;
  }

  /** Returns "a" for the first node, "b" for the second, and so on. */
  public String name() {
    return name;
  }

  public int port() {
    return port;
  }

  public int peerPort() {
    return port + Ports.PEER_OFFSET;
  }

  public InetSocketAddress address() {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
  }

  /** Returns {@code 127.0.0.1:port}. */
  public String hostAndPort() {
    return RunningServer.HOST + ":" + port;
  }

  public Path folder() {
    return sandbox.root().resolve(name);
  }

  /** Adds flags for each start from now on. */
  public void addFlags(String... more) {
    flags.addAll(List.of(more));
  }

  /** Adds options of the JVM for each start from now on. A later -Xmx overrides the first. */
  public void addJavaOptions(String more) {
    javaOptions = javaOptions + " " + more;
  }

  /** Has another process write the node's output, so that a limit on its files spares that. */
  public void printThroughPipe() {
    wrapper = List.of("bash", "-c", "exec \"$@\" > >(cat) 2>&1", "bash");
  }

  /** Starts a process, with these flags for this once, and does not wait. */
  public Program launch(String... moreFlags) {
    if (isAlive()) {
      throw new IllegalStateException(this + " is running already");
    }
    List<String> command = new ArrayList<>(wrapper);
    command.add(Sandbox.LAUNCHER.toString());
    command.addAll(List.of("--port", Integer.toString(port), "--dir", folder().toString()));
    command.addAll(flags);
    command.addAll(List.of(moreFlags));
    Program started = sandbox.run(command, "", Map.of("JAVA_OPTS", javaOptions));
    lives.add(started);
    program = started;
    return started;
  }

  /** Starts a process, and waits until it answers, which is before it has a leader. */
  public void start(String... moreFlags) {
    RunningServer.await(launch(moreFlags));
  }

  /** Returns the latest process, which may have ended. */
  public Program program() {
    return requireNonNull(program, "the node was never started");
  }

  public boolean isAlive() {
    Program latest = program;
    return latest != null && latest.isAlive();
  }

  /** Sends SIGKILL, and waits for the end. */
  public void kill() {
    program().kill();
  }

  /** Sends SIGTERM, and checks that the node exits with success. */
  public void terminate() {
    new RunningServer(program(), port).stop();
  }

  /** Kills the node if it is running, and starts it again. */
  public void restart() {
    kill();
    start();
  }

  /** Deletes all that is in the folder of a node that is down. */
  public void emptyFolder() {
    try (Stream<Path> tree = Files.walk(folder())) {
      for (Path path : tree.skip(1).sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(path);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns a new RESP2 client. */
  public RespClient connect() {
    return new RespClient(address(), 2);
  }

  /** Returns the node's GROUP STATUS, or nothing if it gives none within two seconds. */
  public Optional<GroupView> status() {
    return ask("GROUP STATUS", STATUS_TIMEOUT).filter(it -> !it.isError()).map(GroupView::of);
  }

  /** Returns the node's SHARD STATUS, or nothing if it gives none within two seconds. */
  public Optional<ShardView> shardStatus() {
    return ask("SHARD STATUS", STATUS_TIMEOUT).filter(it -> !it.isError()).map(ShardView::of);
  }

  /** Sends one request on a new connection. The result is empty if there is no reply in time. */
  public Optional<Reply> ask(String request, Duration timeout) {
    try (RespClient client = new RespClient(address(), 2, timeout)) {
      int flag = flags.lastIndexOf("--requirepass");
      if (flag >= 0) {
        client.call(List.of("AUTH", flags.get(flag + 1)));
      }
      return Optional.of(client.call(request));
    } catch (IOException | UncheckedIOException e) {
      return Optional.empty();
    }
  }

  /** Returns what all its processes have printed. */
  public String log() {
    return lives.stream().map(life -> "--- process " + life.pid() + "\n" + life).collect(joining());
  }

  @Override
  public String toString() {
    return name;
  }
}
