package io.sketchd.it.deployment;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Ports;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * Runs a file's containers as processes. Each gets the file's variables and secrets, an address on
 * loopback under the name that the platform would give it, and free ports.
 */
abstract class GroupScenario {
  private static final String JVM =
      "-Xmx256m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djdk.net.hosts.file=hosts";

  /**
   * What a file says of one node.
   *
   * @param secrets for each path in the container, the file of {@code make-secrets} that is there
   */
  record Container(String host, Map<String, String> variables, Map<String, String> secrets) {}

  /** A container, with the variables that it gets here. */
  record Node(String host, String ip, Map<String, String> variables) {
    int port() {
      return Integer.parseInt(variables.get("SKETCHD_PORT"));
    }

    String address() {
      return host + ":" + port();
    }
  }

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final Map<String, Integer> freePorts = new HashMap<>();
  private final Map<Node, Program> running = new HashMap<>();
  private String password;

  abstract String fileName();

  abstract List<Container> containers() throws IOException;

  /** Tells whether the platform would send clients to a running node. */
  abstract boolean isReady(Node node) throws IOException;

  /** Tells whether the platform holds back a node that has found no group yet. */
  abstract boolean awaitsTheGroup();

  @Test
  void theNodesFormAGroupAndKeepAWriteWhenTheLeaderIsKilled() throws IOException {
    assumeTrue(System.getProperty("os.name").equals("Linux"), "needs all of 127.0.0.0/8");
    makeSecretsAsTheFileSays();
    List<Node> nodes = new ArrayList<>();
    for (Container container : containers()) {
      nodes.add(place(container, nodes.size()));
    }
    assertThat(nodes).hasSize(3);

    Node first = nodes.get(0);
    launch(first);
    RunningServer.await(running.get(first));
    assertThat(passesHealthCheck(first)).isTrue();
    assertThat(isReady(first)).isEqualTo(!awaitsTheGroup());

    nodes.stream().skip(1).forEach(this::launch);
    for (Node node : nodes) {
      RunningServer.await(running.get(node));
      Patience.await(node.host + " to be ready").until(() -> isReady(node));
    }
    Node leader = awaitReply(nodes, "SET kept yes", "+\"OK\"");
    try (RespClient stranger = new RespClient(new InetSocketAddress(first.ip, first.port()), 2)) {
      assertThat(stranger.call("GET kept").text()).startsWith("NOAUTH");
    }
    operate("status", first, "Healthy");

    kill(leader);
    List<Node> survivors = nodes.stream().filter(running::containsKey).toList();
    Node successor = awaitReply(survivors, "SET kept yes GET", "\"yes\"");
    assertThat(passesHealthCheck(leader)).isFalse();
    assertThat(passesHealthCheck(successor)).isTrue();
  }

  boolean passesHealthCheck(Node node) {
    String check = Repository.ROOT.resolve("docker/sketchd-healthcheck").toString();
    return sandbox.run(List.of(check), "", node.variables).awaitExit() == 0;
  }

  String fileText() throws IOException {
    return Files.readString(Repository.ROOT.resolve("docker").resolve(fileName()));
  }

  void makeSecretsAsTheFileSays() throws IOException {
    Matcher line = Pattern.compile("docker/make-secrets docker/secrets (.*)").matcher(fileText());
    assertThat(line.find()).isTrue();
    assertThat(Repository.ROOT.resolve("docs/install.md")).content().contains(line.group());
    Program script =
        Repository.makeSecrets(sandbox, ("secrets " + line.group(1).replace("'", "")).split(" "));
    assertThat(script.awaitExit()).as("%s", script).isZero();
    password = Files.readString(sandbox.root().resolve("secrets/password")).strip();
  }

  Node place(Container container, int index) throws IOException {
    String ip = "127.0.0." + (index + 2);
    Files.writeString(
        sandbox.root().resolve("hosts"), ip + " " + container.host + "\n", CREATE, APPEND);
    Map<String, String> variables = new HashMap<>();
    container.variables.forEach(
        (name, value) ->
            variables.put(
                name,
                container.secrets.containsKey(value)
                    ? "secrets/" + container.secrets.get(value)
                    : withFreePorts(value)));
    // A new volume is not quite empty.
    Path volume = sandbox.root().resolve(ip);
    Files.createDirectories(volume.resolve("lost+found"));
    variables.put("SKETCHD_DEFAULTS", Repository.ROOT.resolve("docker/defaults.conf").toString());
    variables.put("SKETCHD_BIND", ip);
    variables.put("SKETCHD_DIR", volume.toString());
    variables.put("SKETCHD_READY_FILE", ip + ".ready");
    variables.put("JAVA_OPTS", JVM);
    variables.put("PATH", Repository.ROOT.resolve("bin") + ":" + System.getenv("PATH"));
    return new Node(container.host, ip, variables);
  }

  private String withFreePorts(String value) {
    return Pattern.compile("(?<=^|:)[0-9]{4}(?=$|,)")
        .matcher(value)
        .replaceAll(port -> "" + freePorts.computeIfAbsent(port.group(), unused -> Ports.free()));
  }

  Program launch(Node node) {
    Program program = sandbox.run(List.of(command()), "", node.variables);
    running.put(node, program);
    return program;
  }

  void kill(Node node) {
    running.remove(node).kill();
  }

  /** Returns the program that the file has a container run. */
  String command() {
    return launcher();
  }

  /** Runs a subcommand of {@code sketchd cluster} until it succeeds, and has printed this. */
  void operate(String subcommand, Node node, String expected) {
    Map<String, String> operator = Map.of("JAVA_OPTS", JVM, "REDISCLI_AUTH", password);
    List<String> command = List.of(launcher(), "cluster", subcommand, node.address());
    Patience.await(subcommand)
        .until(
            () -> sandbox.run(command, "", operator),
            run -> run.awaitExit() == 0 && run.output().contains(expected));
  }

  private static String launcher() {
    return Repository.ROOT.resolve("bin/sketchd").toString();
  }

  /** Sends a write to each node in turn until one takes it, checks the reply, and returns that. */
  Node awaitReply(List<Node> nodes, String write, String reply) {
    return Patience.await("a leader")
        .until(
            () -> nodes.stream().filter(node -> takes(node, write, reply)).findFirst(),
            Optional::isPresent)
        .orElseThrow();
  }

  private boolean takes(Node node, String write, String expected) {
    try (RespClient client = new RespClient(new InetSocketAddress(node.ip, node.port()), 2)) {
      client.run("AUTH " + password);
      Reply reply = client.call(write);
      if (!reply.isError()) {
        assertThat(reply).hasToString(expected);
      }
      return !reply.isError();
    } catch (IOException | UncheckedIOException deposed) {
      return false;
    }
  }
}
