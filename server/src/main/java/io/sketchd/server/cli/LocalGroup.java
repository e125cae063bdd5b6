package io.sketchd.server.cli;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.config.LogSetup;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The nodes of {@code sketchd cluster local}: starts them, tells what they do, and stops them. */
final class LocalGroup {
  private static final Duration POLL = Duration.ofMillis(200);
  private static final int POLLS_BEFORE_HINT = 150;

  private final LocalFolder folder;
  private final LocalShape shape;
  private final List<NodeAddress> addresses;
  private final Consumer<String> out;

  @GuardedBy("this")
  private final List<LocalNode> started = new ArrayList<>();

  @GuardedBy("this")
  private boolean isStopped;

  LocalGroup(LocalFolder folder, LocalShape shape, Consumer<String> out) {
    this.folder = folder;
    this.shape = shape;
    addresses = shape.addresses();
    this.out = out;
  }

  /** Runs until a signal ends this process. Throws if a node does not start, or all have ended. */
  void run() throws IOException {
    Runtime.getRuntime().addShutdownHook(new Thread(this::stopOnSignal, "signal"));
    try {
      List<LocalNode> nodes = start();
      List<NodeAddress> leaders = awaitReady(nodes);
      // Clients try the first port unless they are told another.
      if (!leaders.get(0).equals(addresses.get(0))) {
        offerLead(nodes.get(0));
        leaders = awaitReady(nodes);
      }
      introduce(nodes, leaders);
      watch(nodes, leaders);
    } finally {
      stop();
    }
  }

  private synchronized List<LocalNode> start() throws IOException {
    say("Starting %d nodes in %s".formatted(addresses.size(), folder.path()));
    for (NodeAddress address : addresses) {
      started.add(LocalNode.start(address, shape, folder));
    }
    return List.copyOf(started);
  }

  /** Returns each group's leader, once it sees all its nodes serve. */
  private List<NodeAddress> awaitReady(List<LocalNode> nodes) throws IOException {
    for (int polls = 0; ; polls++) {
      if (polls == POLLS_BEFORE_HINT) {
        say(
            "Still waiting for the %s; the logs in %s say what for"
                .formatted(shape.noun(), folder.path()));
      }
      for (LocalNode node : nodes) {
        if (!node.process().isAlive()) {
          throw new IOException("the " + shape.noun() + " did not start: " + describeEnd(node));
        }
      }
      List<NodeAddress> leaders =
          shape.byGroup(nodes).stream()
              .flatMap(group -> leadersView(group).filter(view -> allServe(group, view)).stream())
              .map(view -> view.self().address())
              .toList();
      if (leaders.size() == shape.byGroup(nodes).size()
          && (!shape.isCluster() || nodes.stream().allMatch(LocalGroup::knowsEverySlot))) {
        return leaders;
      }
      LockSupport.parkNanos(POLL.toNanos());
    }
  }

  private static boolean allServe(List<LocalNode> group, GroupStatus status) {
    return status.members().stream()
        .filter(member -> member.isReachable() && member.phase().servesKeys())
        .map(Member::address)
        .toList()
        .containsAll(group.stream().map(LocalNode::address).toList());
  }

  private static boolean knowsEverySlot(LocalNode node) {
    try {
      ShardStatus status = node.remote().shardStatus();
      return status != null
          && status.own() != null
          && SlotSet.where(slot -> status.atlas().ownerOf(slot) == null).isEmpty();
    } catch (IOException e) {
      return false;
    }
  }

  private static void offerLead(LocalNode node) {
    try {
      node.remote().change("HANDOVER", node.address().forClients());
    } catch (IOException e) {
      // The group works as well under another leader, and the introduction names the real one.
    }
  }

  private void introduce(List<LocalNode> nodes, List<NodeAddress> leaders) {
    NodeAddress leader = leaders.get(0);
    List<List<String>> rows = new ArrayList<>(List.of(List.of("ADDRESS", "ROLE", "PID", "LOG")));
    for (LocalNode node : nodes) {
      rows.add(
          List.of(
              node.address().forClients(),
              leaders.contains(node.address()) ? "leader" : "follower",
              Long.toString(node.process().pid()),
              node.log().toString()));
    }
    NodeAddress another =
        addresses.stream().filter(one -> !one.equals(leader)).findFirst().orElse(leader);
    List<List<String>> hints =
        List.of(
            List.of(
                "Connect", "redis-cli " + (shape.isCluster() ? "-c " : "") + "-p " + leader.port()),
            shape.isCluster()
                ? List.of("Add a shard", "sketchd " + forShell(flagsOfNewShard()))
                : List.of(
                    "Sentinel clients", NodeAddress.printAll(addresses) + ", master name sketchd"),
            List.of("Look", "sketchd cluster status " + another.forClients()),
            List.of(
                shape.isCluster() ? "Kill a leader" : "Kill the leader",
                "kill -9 " + nodes.get(addresses.indexOf(leader)).process().pid()),
            List.of("Stop", "Ctrl-C" + (folder.isTemporary() ? ", which deletes the data" : "")));
    for (List<List<String>> table : List.of(rows, hints)) {
      say("");
      TextTable.lines(table).forEach(this::say);
    }
    say("");
    say("The " + shape.noun() + " is ready");
  }

  /** Returns those of a shard of one node, on the next port. */
  private List<String> flagsOfNewShard() {
    String port = Integer.toString(shape.firstPort() + shape.size());
    return List.of(
        "--port",
        port,
        "--dir",
        "node-" + port,
        "--peers",
        LocalNode.HOST + ":" + port,
        "--join",
        addresses.get(0).forClients());
  }

  private void watch(List<LocalNode> nodes, List<NodeAddress> leaders) throws IOException {
    List<LocalNode> alive = new ArrayList<>(nodes);
    List<List<LocalNode>> groups = shape.byGroup(nodes);
    List<Optional<NodeAddress>> known =
        new ArrayList<>(leaders.stream().map(Optional::of).toList());
    while (!alive.isEmpty()) {
      LockSupport.parkNanos(POLL.toNanos());
      for (LocalNode node : List.copyOf(alive)) {
        if (!node.process().isAlive()) {
          alive.remove(node);
          say(describeEnd(node));
          say("  To start it again: sketchd " + forShell(node.flags()));
        }
      }
      for (int i = 0; i < groups.size(); i++) {
        // All are asked, as one that has ended may have been started again by hand.
        Optional<NodeAddress> leader =
            leadersView(groups.get(i)).map(view -> view.self().address());
        if (!leader.equals(known.set(i, leader))) {
          String where =
              shape.isCluster()
                  ? " in the shard of " + groups.get(i).get(0).address().forClients()
                  : "";
          say(
              leader
                  .map(one -> one.forClients() + " leads now")
                  .orElse("There is no leader" + where));
        }
      }
    }
    throw new IOException("all the nodes have ended");
  }

  private static Optional<GroupStatus> leadersView(List<LocalNode> nodes) {
    for (LocalNode node : nodes) {
      try {
        GroupStatus status = node.remote().status();
        if (status.isLeading()) {
          return Optional.of(status);
        }
      } catch (IOException e) {
        // It is starting, or has ended.
      }
    }
    return Optional.empty();
  }

  private static String forShell(List<String> words) {
    return words.stream()
        .map(word -> word.matches("[\\w/.,:-]+") ? word : "'" + word.replace("'", "'\\''") + "'")
        .collect(Collectors.joining(" "));
  }

  // These two wait for a signal's stop, which ends the process, and so report nothing of it.
  private synchronized String describeEnd(LocalNode node) throws IOException {
    return node.describeEnd();
  }

  private synchronized void say(String line) {
    out.accept(LogSetup.oneLine(line));
  }

  private synchronized void stopOnSignal() {
    if (!isStopped) {
      stop();
      say("The " + shape.noun() + " has stopped");
      // Left to itself, the JVM would exit with the signal's status.
      Runtime.getRuntime().halt(0);
    }
  }

  private synchronized void stop() {
    isStopped = true;
    started.forEach(node -> node.process().destroy());
    long deadline = System.nanoTime() + Tether.PATIENCE.toNanos();
    for (LocalNode node : started) {
      Process process = node.process();
      process
          .onExit()
          .completeOnTimeout(process, deadline - System.nanoTime(), TimeUnit.NANOSECONDS)
          .join();
      process.destroyForcibly().onExit().join();
    }
    if (folder.isTemporary()) {
      try {
        folder.delete(addresses);
      } catch (IOException e) {
        say(folder.path() + " is not deleted: " + e.getMessage());
      }
    }
  }
}
