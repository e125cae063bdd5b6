package io.sketchd.it.faults;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.faults.agent.AgentJar;
import io.sketchd.it.faults.agent.Switches;
import io.sketchd.it.faults.history.Violation;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RunningGroup;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * Nodes, with all the means to harm them. It knows which should be running, and each wait fails at
 * once if one of those has ended. Its steps go to {@code steps.txt}, beside the nodes' logs.
 */
abstract class Testbed implements AutoCloseable {
  private static final Duration COMMAND_TIMEOUT = Duration.ofSeconds(30);
  private static final Duration USUAL_START = Duration.ofSeconds(3);
  private static final int LEAST_POLL_MILLIS = 10;
  private static final int MOST_POLL_MILLIS = 200;
  private static final String[] FLAGS = {
    "--auto-aof-rewrite-min-size", "1mb", "--auto-aof-rewrite-percentage", "1", "--io-threads", "2"
  };

  private final Sandbox sandbox;
  private final Path logs;
  private final Network network = new Network();
  private final Map<GroupNode, Switches> switches = new HashMap<>();
  private final Set<GroupNode> expected = new HashSet<>();
  private final Set<GroupNode> paused = new HashSet<>();

  /** When a node was started, unless all have been healthy since. */
  private volatile OptionalLong launchedAt = OptionalLong.empty();

  Testbed(Sandbox sandbox, Path logs) {
    this.sandbox = sandbox;
    this.logs = logs;
  }

  /** Returns all nodes, running or not. */
  abstract List<GroupNode> nodes();

  /** Gives the nodes, which have yet to start, their agents and the links between them. */
  void equip() throws IOException {
    Path scratch = sandbox.root();
    Path agent = scratch.resolve("agent.jar");
    AgentJar.write(Sandbox.serverJar(), agent);
    network.connect(nodes(), scratch);
    for (GroupNode node : nodes()) {
      Path file = scratch.resolve(node + ".switches");
      switches.put(node, new Switches(file));
      node.addJavaOptions("-javaagent:" + agent + "=" + file);
      node.addFlags(FLAGS);
      node.printThroughPipe();
    }
  }

  Network network() {
    return network;
  }

  Switches switches(GroupNode node) {
    return requireNonNull(switches.get(node));
  }

  /** Returns the nodes that should be running and answering. */
  List<GroupNode> awake() {
    return nodes().stream().filter(expected::contains).filter(n -> !paused.contains(n)).toList();
  }

  List<GroupNode> others(GroupNode node) {
    return awake().stream().filter(other -> !other.equals(node)).toList();
  }

  Path logs() {
    return logs;
  }

  void launch(GroupNode node, String... flags) {
    note("start " + node);
    node.launch(flags);
    expected.add(node);
    launchedAt = OptionalLong.of(System.nanoTime());
  }

  /** Tells any thread whether a start is so slow that the machine must be short of processors. */
  boolean isStartSlow() {
    return launchedAt.stream().anyMatch(time -> millisSince(time) > USUAL_START.toMillis());
  }

  /** Sends SIGKILL to all these at once. */
  void kill(List<GroupNode> victims) {
    note("kill " + victims);
    checkExits();
    victims.forEach(expected::remove);
    victims.forEach(
        node -> ProcessHandle.of(node.program().pid()).ifPresent(ProcessHandle::destroyForcibly));
    victims.forEach(GroupNode::kill);
  }

  void killAndEmpty(GroupNode node) {
    kill(List.of(node));
    note("empty the folder of " + node);
    node.emptyFolder();
  }

  /** Runs a step that should make a node end by itself, and returns its exit status. */
  int awaitExit(GroupNode node, Runnable cause) {
    checkExits();
    expected.remove(node);
    cause.run();
    await("the exit of " + node, () -> !node.isAlive());
    return node.program().awaitExit();
  }

  void pause(GroupNode node) {
    note("stop " + node);
    signal("STOP", node);
    paused.add(node);
  }

  void resume(GroupNode node) {
    note("continue " + node);
    paused.remove(node);
    signal("CONT", node);
  }

  /** Makes each write of a node fail that reaches this far into its file. */
  void limitFiles(GroupNode node, long bytes) {
    note("limit the files of " + node + " to " + bytes + " bytes");
    run("prlimit", "--pid", Long.toString(node.program().pid()), "--fsize=" + bytes);
  }

  /** Sends a request that is no part of the history. The result is empty if there is no reply. */
  Optional<Reply> ask(GroupNode node, String request) {
    return node.ask(request, COMMAND_TIMEOUT);
  }

  /** Asks for a change of the group, and tells whether the reply was that it is made. */
  boolean order(GroupNode node, String request) {
    Optional<Reply> reply = ask(node, request);
    note("%s on %s: %s".formatted(request, node, reply.map(Reply::toString).orElse("no reply")));
    return reply.filter(one -> !one.isError()).isPresent();
  }

  GroupNode awaitLeader(List<GroupNode> among) {
    return awaitValue("a leader among " + among, () -> RunningGroup.leaderAmong(among));
  }

  /** As {@link #awaitValue}, for a state in which no node is still starting. */
  <T> T awaitAllStarted(String what, Supplier<Optional<T>> search) {
    T found = awaitValue(what, search);
    launchedAt = OptionalLong.empty();
    return found;
  }

  String digestOf(GroupNode node) {
    return awaitValue(
        "the digest of " + node,
        () -> ask(node, "SKETCH.DIGEST").filter(reply -> !reply.isError()).map(Reply::text));
  }

  void await(String what, BooleanSupplier isDone) {
    awaitValue(what, () -> Optional.of(isDone.getAsBoolean()).filter(done -> done));
  }

  <T> T awaitValue(String what, Supplier<Optional<T>> search) {
    long start = System.nanoTime();
    for (long waited = 0; waited < Patience.LIMIT.toMillis(); waited = millisSince(start)) {
      Optional<T> found = search.get();
      if (found.isPresent()) {
        note("found " + what);
        return found.get();
      }
      sleep(Math.min(MOST_POLL_MILLIS, LEAST_POLL_MILLIS + waited / 20));
    }
    throw new Abandoned(
        Violation.Kind.STUCK,
        "waited in vain for "
            + what
            + awake().stream()
                .map(node -> "\n    " + node + ": " + describe(node))
                .collect(joining()));
  }

  void sleep(long millis) {
    long deadline = System.nanoTime() + millis * 1_000_000;
    while (deadline - System.nanoTime() > 0) {
      LockSupport.parkNanos(deadline - System.nanoTime());
    }
    checkExits();
  }

  /** Wakes the stopped nodes and mends the network, so that no client is left waiting. */
  void relent() {
    List.copyOf(paused).forEach(this::resume);
    network.heal();
    for (Switches one : switches.values()) {
      one.set(Switches.Switch.STALL, 0);
      one.set(Switches.Switch.STALL_AT_STEP, 0);
    }
  }

  /** Says what state a node is in, when a wait has failed. */
  String describe(GroupNode node) {
    return node.status().toString();
  }

  void note(String step) {
    try {
      Files.writeString(
          Files.createDirectories(logs()).resolve("steps.txt"),
          Instant.now() + " " + step + "\n",
          StandardOpenOption.CREATE,
          StandardOpenOption.APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    network.close();
  }

  private static long millisSince(long nanoTime) {
    return (System.nanoTime() - nanoTime) / 1_000_000;
  }

  private void checkExits() {
    for (GroupNode node : expected) {
      if (!node.isAlive()) {
        List<String> lines = node.program().toString().lines().toList();
        throw new Abandoned(
            Violation.Kind.UNEXPECTED_EXIT,
            "%s ended with status %d:%n%s"
                .formatted(
                    node,
                    node.program().awaitExit(),
                    String.join(
                        "\n", lines.subList(Math.max(0, lines.size() - 25), lines.size()))));
      }
    }
  }

  private void signal(String name, GroupNode node) {
    run("bash", "-c", "kill -" + name + " " + node.program().pid());
  }

  private void run(String... command) {
    Program program = sandbox.run(List.of(command), "");
    int status = program.awaitExit();
    checkExits();
    assertThat(status).as("%s: %s", List.of(command), program).isZero();
  }
}
