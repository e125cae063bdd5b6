package io.sketchd.server.replication;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A group whose nodes run in this JVM, each with a clock that stands still. */
public final class TestGroup implements AfterEachCallback, AutoCloseable {
  /** One node. Stopping it is like a crash: it neither hands over nor saves. */
  public static final class Node {
    public final int port = freePort();
    public final TestServer server = new TestServer();
    public List<String> flags = List.of();
    public boolean isRunning;

    public String address() {
      return "127.0.0.1:" + port;
    }

    public Node start(String... more) {
      List<String> all = new ArrayList<>(List.of("--port", "" + port, "--io-threads", "1"));
      all.addAll(flags);
      all.addAll(List.of(more));
      server.restart(all.toArray(String[]::new));
      isRunning = true;
      return this;
    }

    public void stop() {
      server.stop();
      isRunning = false;
    }

    public void empty() throws IOException {
      stop();
      try (Stream<Path> files = Files.walk(folder())) {
        for (Path file : files.skip(1).sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    }

    public Path folder() {
      return server.folder();
    }

    /** Returns a new connection, since a node closes its clients when it stops leading. */
    public TestClient connect() {
      return server.connect();
    }

    /** Sends one request on a connection of its own. */
    public String ask(String request) {
      try (TestClient client = connect()) {
        return client.call(request);
      }
    }

    public GroupStatus status() {
      return server.engine().group().status();
    }

    /** Waits until the node would have exited, and returns why. */
    public String awaitExit() {
      await().until(() -> !server.fatalCauses().isEmpty());
      String reason = server.fatalCauses().get(0).getMessage();
      stop();
      server.fatalCauses().clear();
      return reason;
    }
  }

  public final List<Node> nodes = new ArrayList<>();

  private final List<Node> outsiders = new ArrayList<>();

  /** Prepares nodes with the same {@code peers}, and starts none. */
  public TestGroup plan(int size, String... flags) {
    for (int i = 0; i < size; i++) {
      nodes.add(new Node());
    }
    String peers = nodes.stream().map(Node::address).collect(joining(","));
    for (Node node : nodes) {
      node.flags = Stream.concat(Stream.of("--peers", peers), Stream.of(flags)).toList();
    }
    return this;
  }

  /** Starts the nodes that are not running, and returns the leader once all serve. */
  public Node start() {
    nodes.stream().filter(node -> !node.isRunning).forEach(Node::start);
    return awaitWhole();
  }

  public Node start(int size, String... flags) {
    return plan(size, flags).start();
  }

  /** Returns a node that is not among {@link #nodes}, and is closed with them. */
  public Node outsider(String... flags) {
    Node node = new Node();
    node.flags = List.of(flags);
    outsiders.add(node);
    return node;
  }

  public Node node(int index) {
    return nodes.get(index);
  }

  public Node awaitLeader() {
    return await()
        .pollInterval(Duration.ofMillis(10))
        .until(
            () -> running().filter(node -> node.status().isLeading()).findAny(),
            Optional::isPresent)
        .orElseThrow();
  }

  /** Waits until each running node serves, and sees exactly the running ones as serving. */
  public Node awaitWhole() {
    await()
        .pollInterval(Duration.ofMillis(10))
        .until(
            () -> {
              Set<String> ids = running().map(node -> node.status().self().id()).collect(toSet());
              return running().allMatch(node -> servingIds(node.status()).equals(ids));
            });
    return awaitLeader();
  }

  public List<Node> followers() {
    Node leader = awaitLeader();
    return running().filter(node -> node != leader).toList();
  }

  public Node follower() {
    return followers().get(0);
  }

  /** Waits until the running nodes hold the same, and returns the digest of that. */
  public String awaitAgreement() {
    return await()
        .pollInterval(Duration.ofMillis(20))
        .ignoreException(UncheckedIOException.class)
        .until(
            () -> running().map(node -> node.ask("SKETCH.DIGEST")).distinct().toList(),
            digests -> digests.size() == 1 && !TestClient.holdsError(digests.get(0)))
        .get(0);
  }

  /** Asks until it is done, as a node that is slow to catch up or to be elected is refused. */
  public Node handOverTo(Node successor) {
    await()
        .pollDelay(Duration.ZERO)
        .ignoreException(UncheckedIOException.class)
        .until(() -> successor.ask("GROUP HANDOVER " + successor.address()), "+\"OK\""::equals);
    return successor;
  }

  @Override
  public void afterEach(ExtensionContext context) throws IOException {
    close();
  }

  @Override
  public void close() throws IOException {
    outsiders.stream().filter(node -> !nodes.contains(node)).toList().forEach(nodes::add);
    nodes.parallelStream().forEach(Node::stop);
    for (Node node : nodes) {
      node.server.close();
    }
    nodes.clear();
    outsiders.clear();
  }

  private Stream<Node> running() {
    return nodes.stream().filter(node -> node.isRunning);
  }

  private static Set<String> servingIds(GroupStatus status) {
    return status.members().stream()
        .filter(member -> member.isReachable() && member.phase().servesKeys())
        .map(Member::id)
        .collect(toSet());
  }

  private static final AtomicInteger NEXT_PORT =
      new AtomicInteger(ThreadLocalRandom.current().nextInt(20_000, 22_000));

  /** Both of a node's ports are below those that the system gives to outgoing connections. */
  private static int freePort() {
    while (true) {
      int port = NEXT_PORT.incrementAndGet();
      InetAddress loopback = InetAddress.getLoopbackAddress();
      try (ServerSocket clients = new ServerSocket(port, 1, loopback);
          ServerSocket peers = new ServerSocket(port + NodeAddress.PEER_PORT_OFFSET, 1, loopback)) {
        return clients.getLocalPort();
      } catch (IOException busy) {
        // The next one is tried.
      }
    }
  }
}
