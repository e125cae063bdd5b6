package io.sketchd.it.harness;

import static java.util.Comparator.comparingLong;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/**
 * A group of real processes on loopback. Declare it as {@code @AutoClose final RunningGroup group =
 * new RunningGroup();}, and call {@link #start}. Closing it kills the nodes, and leaves their logs
 * in {@link #logs}, under {@code it-tests/target/group-logs}.
 */
public final class RunningGroup implements AutoCloseable {
  private static final long POLL_NANOS = 40_000_000;

  private final Sandbox sandbox;
  private final Path logs;
  private final String namePrefix;
  private final List<GroupNode> nodes = new CopyOnWriteArrayList<>();

  public RunningGroup() {
    Class<?> test =
        StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE).getCallerClass();
    sandbox = new Sandbox();
    logs = logsOf(test, sandbox);
    namePrefix = "";
  }

  /** Makes a shard of a {@link RunningCluster}, which closes the sandbox in its stead. */
  RunningGroup(Sandbox sandbox, Path logs, String namePrefix) {
    this.sandbox = sandbox;
    this.logs = logs;
    this.namePrefix = namePrefix;
  }

  /** Founds a group whose nodes all have these flags, waits until it is healthy, and returns it. */
  public RunningGroup start(int size, String... flags) {
    for (int i = 0; i < size; i++) {
      addNode(flags);
    }
    String peers = nodes.stream().map(GroupNode::hostAndPort).collect(joining(","));
    for (GroupNode node : nodes) {
      node.addFlags("--peers", peers);
      node.launch();
    }
    nodes.forEach(node -> RunningServer.await(node.program()));
    awaitHealthy();
    return this;
  }

  /** Gives a further node its folder and ports, and does not start it. */
  public GroupNode addNode(String... flags) {
    GroupNode node = new GroupNode(sandbox, namePrefix + Character.toString('a' + nodes.size()));
    node.addFlags(flags);
    nodes.add(node);
    return node;
  }

  /** Returns all nodes, running or not. */
  public List<GroupNode> nodes() {
    return List.copyOf(nodes);
  }

  /** Returns the running nodes, but for this one. */
  public List<GroupNode> others(GroupNode node) {
    return running().stream().filter(other -> !other.equals(node)).toList();
  }

  public List<GroupNode> running() {
    return nodes.stream().filter(GroupNode::isAlive).toList();
  }

  /** Returns the sandbox of the nodes, in which other programs can run too. */
  public Sandbox sandbox() {
    return sandbox;
  }

  public Path logs() {
    return logs;
  }

  /** Waits until a running node leads, and returns it. */
  public GroupNode awaitLeader() {
    return await("a leader", () -> leaderAmong(running()));
  }

  /**
   * Waits until the running nodes are just the members, all serve keys, and all follow one leader,
   * which it returns.
   */
  public GroupNode awaitHealthy() {
    return await("a healthy group", () -> leaderIfHealthy(running()));
  }

  /** Returns the one of these nodes that leads in the latest term. */
  public static Optional<GroupNode> leaderAmong(List<GroupNode> nodes) {
    return nodes.stream()
        .flatMap(
            node ->
                node.status().filter(GroupView::isLeading).stream()
                    .map(view -> Map.entry(node, view.term())))
        .max(comparingLong(Map.Entry::getValue))
        .map(Map.Entry::getKey);
  }

  /** Returns the leader if these nodes are a group that {@link #awaitHealthy} would accept. */
  public static Optional<GroupNode> leaderIfHealthy(List<GroupNode> nodes) {
    List<GroupView> views = nodes.stream().flatMap(node -> node.status().stream()).toList();
    Optional<GroupView> leading = views.stream().filter(GroupView::isLeading).findAny();
    if (views.size() < nodes.size() || leading.isEmpty()) {
      return Optional.empty();
    }
    GroupView leader = leading.get();
    Set<String> ids = views.stream().map(view -> view.self().id()).collect(toSet());
    for (GroupView view : views) {
      boolean agrees =
          view.term() == leader.term()
              && view.leader().equals(leader.self().id())
              && view.members().stream().map(GroupView.Member::id).collect(toSet()).equals(ids)
              && view.members().stream().allMatch(one -> one.isReachable() && one.servesKeys());
      if (!agrees || !view.self().servesKeys()) {
        return Optional.empty();
      }
    }
    return Optional.of(nodes.get(views.indexOf(leader)));
  }

  @Override
  public void close() throws IOException {
    try (sandbox) {
      saveLogs();
    }
  }

  static Path logsOf(Class<?> test, Sandbox sandbox) {
    String folder = test.getSimpleName() + "-" + sandbox.root().getFileName();
    return Sandbox.HOME.resolve("it-tests/target/group-logs/" + folder).normalize();
  }

  void saveLogs() throws IOException {
    for (GroupNode node : nodes) {
      Files.writeString(Files.createDirectories(logs).resolve(node + ".log"), node.log());
    }
  }

  /** Searches until something is found, or {@link Patience#LIMIT} has passed. */
  static <T> Optional<T> poll(Supplier<Optional<T>> search) {
    long deadline = System.nanoTime() + Patience.LIMIT.toNanos();
    Optional<T> found = search.get();
    while (found.isEmpty() && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(POLL_NANOS);
      found = search.get();
    }
    return found;
  }

  private GroupNode await(String what, Supplier<Optional<GroupNode>> search) {
    return poll(search)
        .orElseThrow(
            () ->
                new AssertionError(
                    "waited in vain for %s; the logs will be in %s%n%s"
                        .formatted(
                            what,
                            logs,
                            nodes.stream()
                                .map(node -> node + ": " + node.status())
                                .collect(joining("\n")))));
  }
}
