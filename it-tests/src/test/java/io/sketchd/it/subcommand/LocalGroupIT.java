package io.sketchd.it.subcommand;

import static java.net.InetAddress.getLoopbackAddress;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Ports;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** {@code sketchd cluster local}. */
class LocalGroupIT {
  @AutoClose final Sandbox sandbox = new Sandbox();
  private final int port = firstOfThreeFreePorts();
  private final Path temporary = sandbox.root().resolve("tmp");

  @BeforeEach
  void useSmallJvms() throws IOException {
    sandbox.setEnvironment(
        "JAVA_OPTS",
        "-Xmx256m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.io.tmpdir="
            + Files.createDirectory(temporary));
    // It is meant for a lone server, and would stop two of the three.
    sandbox.setEnvironment("SKETCHD_METRICS_PORT", "" + Ports.free());
  }

  @Test
  void itOutlivesItsLeaderItsNodesDoNotOutliveItAndItsFolderKeepsTheDataAndThePorts() {
    Program local = start("--port", "" + port, "--dir", "my group");
    List<ProcessHandle> nodes = nodesOf(local);
    assertThat(nodes).allMatch(node -> local.output().contains(" " + node.pid() + " "));
    awaitReply("SET kept yes", "+\"OK\"");

    long leader = Long.parseLong(awaitLine(local, "kill -9 ([0-9]+)").group(1));
    assertThat(nodes).map(ProcessHandle::pid).contains(leader);
    ProcessHandle.of(leader).orElseThrow().destroyForcibly();
    awaitLine(local, "\\(pid " + leader + "\\) has ended with status 137\n.*sketchd --port ");
    awaitLine(local, "[0-9] leads now");
    awaitReply("SET kept yes GET", "\"yes\"");
    expectRefusal("cannot listen on port ", "--dir", "my group");

    local.kill();
    // An orphan that has ended may never be reaped, but it has no command any more.
    Patience.await("the nodes' end")
        .until(() -> nodes.stream().allMatch(node -> node.info().command().isEmpty()));

    expectRefusal("has the ports from " + port, "--dir", "my group", "--port", "" + (port + 1));
    Program again = start("--dir", "my group");
    awaitReply("SET kept yes GET", "\"yes\"");
    expectCleanStop(again, "group");
    assertThat(sandbox.root().resolve("my group/node-" + port)).isNotEmptyDirectory();
  }

  @Test
  void eachShardServesItsShareOfTheSlots() {
    Program local = launch("--port", "" + port, "--shards", "3", "--replicas", "0");
    awaitLine(local, "The cluster is ready");
    assertThat(local.output()).contains("redis-cli -c -p " + port);
    // One key for each third of the slots.
    List<String> keys = List.of("b", "c", "a");
    for (int i = 0; i < keys.size(); i++) {
      int owner = port + i;
      String write = "SET " + keys.get(i) + " yes";
      Patience.await(write).until(() -> takes(owner, write, "+\"OK\""));
      assertThat(takes(port + (i + 1) % keys.size(), write, "MOVED")).isFalse();
    }
    expectCleanStop(local, "cluster");
    assertThat(temporary).isDirectoryNotContaining("glob:**/sketchd-local-*");
  }

  @Test
  void aSignalDuringTheStartLeavesNoNodeAndNoTemporaryFolder() {
    Program local = launch("--port", "" + port);
    Path folder = Path.of(awaitLine(local, "Starting 3 nodes in (.*)\n").group(1));
    assertThat(folder).isDirectory().hasParent(temporary);

    expectCleanStop(local, "group");
    assertThat(folder).doesNotExist();
  }

  @Test
  void aNodeThatCannotStartStopsTheOthersAndSaysWhy() throws IOException {
    Files.writeString(
        Files.createDirectory(sandbox.root().resolve("group")).resolve("node-" + port), "a file");
    expectRefusal("cannot write to the data folder", "--dir", "group", "--port", "" + port);
    assertThat(ProcessHandle.allProcesses().map(one -> one.info().commandLine().orElse("")))
        .noneMatch(command -> command.contains(sandbox.root().toString()));
  }

  private Program launch(String... flags) {
    List<String> arguments = new ArrayList<>(List.of("cluster", "local"));
    arguments.addAll(List.of(flags));
    return sandbox.sketchd(arguments.toArray(String[]::new));
  }

  private Program start(String... flags) {
    Program local = launch(flags);
    awaitLine(local, "The group is ready");
    return local;
  }

  private void expectRefusal(String reason, String... flags) {
    Program local = launch(flags);
    assertThat(local.awaitExit()).as("%s", local).isEqualTo(1);
    assertThat(local.errorLines()).singleElement().asString().contains(reason);
  }

  private static MatchResult awaitLine(Program local, String regex) {
    Pattern pattern = Pattern.compile(regex);
    Patience.await(regex).until(() -> !local.isAlive() || pattern.matcher(local.output()).find());
    return pattern
        .matcher(local.output())
        .results()
        .findFirst()
        .orElseThrow(() -> new AssertionError("no " + regex + " in " + local));
  }

  private static void expectCleanStop(Program local, String noun) {
    List<ProcessHandle> nodes = nodesOf(local);
    assertThat(local.terminate()).as("%s", local).isZero();
    assertThat(local.output())
        .endsWith("The " + noun + " has stopped\n")
        .doesNotContain("has ended");
    assertThat(local.errorLines()).isEmpty();
    assertThat(nodes).noneMatch(ProcessHandle::isAlive);
  }

  private static List<ProcessHandle> nodesOf(Program local) {
    ProcessHandle parent = ProcessHandle.of(local.pid()).orElseThrow();
    return Patience.await("three nodes")
        .until(() -> parent.children().toList(), all -> all.size() == 3);
  }

  /** Sends a write to each node in turn until one takes it, and checks the reply. */
  private void awaitReply(String write, String expected) {
    Patience.await("a leader")
        .until(() -> IntStream.range(port, port + 3).anyMatch(one -> takes(one, write, expected)));
  }

  private static boolean takes(int port, String write, String expected) {
    try (RespClient client = new RespClient(new InetSocketAddress(getLoopbackAddress(), port), 2)) {
      Reply reply = client.call(write);
      if (!reply.isError()) {
        assertThat(reply).hasToString(expected);
      }
      return !reply.isError();
    } catch (IOException | UncheckedIOException down) {
      return false;
    }
  }

  private static int firstOfThreeFreePorts() {
    while (true) {
      int first = Ports.free();
      if (Ports.free() == first + 1 && Ports.free() == first + 2) {
        return first;
      }
    }
  }
}
