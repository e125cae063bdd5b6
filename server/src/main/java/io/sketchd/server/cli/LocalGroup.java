package io.sketchd.server.cli;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.config.LogSetup;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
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
  private final List<NodeAddress> addresses;
  private final Consumer<String> out;

  @GuardedBy("this")
  private final List<LocalNode> started = new ArrayList<>();

  @GuardedBy("this")
  private boolean isStopped;

  LocalGroup(LocalFolder folder, List<NodeAddress> addresses, Consumer<String> out) {
    this.folder = folder;
    this.addresses = addresses;
    this.out = out;
  }

  /** Runs until a signal ends this process. Throws if a node does not start, or all have ended. */
  void run() throws IOException {
    Runtime.getRuntime().addShutdownHook(new Thread(this::stopOnSignal, "signal"));
    try {
      List<LocalNode> nodes = start();
      NodeAddress leader = awaitReady(nodes);
      // Clients try the first port unless they are told another.
      if (!leader.equals(addresses.get(0))) {
        offerLead(nodes.get(0));
        leader = awaitReady(nodes);
      }
      introduce(nodes, leader);
      watch(nodes, leader);
    } finally {
      stop();
    }
  }

  private synchronized List<LocalNode> start() throws IOException {
    say("Starting %d nodes in %s".formatted(addresses.size(), folder.path()));
    for (NodeAddress address : addresses) {
      started.add(LocalNode.start(address, addresses, folder));
    }
    return List.copyOf(started);
  }

  /** Returns the leader, once it sees all our nodes serve. */
  private NodeAddress awaitReady(List<LocalNode> nodes) throws IOException {
    for (int polls = 0; ; polls++) {
      if (polls == POLLS_BEFORE_HINT) {
        say("Still waiting for the group; the logs in " + folder.path() + " say what for");
      }
      for (LocalNode node : nodes) {
        if (!node.process().isAlive()) {
          throw new IOException("the group did not start: " + describeEnd(node));
        }
      }
      Optional<GroupStatus> view = leadersView(nodes).filter(this::allServe);
      if (view.isPresent()) {
        return view.get().self().address();
      }
      LockSupport.parkNanos(POLL.toNanos());
    }
  }

  private boolean allServe(GroupStatus status) {
    return status.members().stream()
        .filter(member -> member.isReachable() && member.phase().servesKeys())
        .map(Member::address)
        .toList()
        .containsAll(addresses);
  }

  private static void offerLead(LocalNode node) {
    try {
      node.remote().change("HANDOVER", node.address().forClients());
    } catch (IOException e) {
      // The group works as well under another leader, and the introduction names the real one.
    }
  }

  private void introduce(List<LocalNode> nodes, NodeAddress leader) {
    List<List<String>> rows = new ArrayList<>(List.of(List.of("ADDRESS", "ROLE", "PID", "LOG")));
    long leadersPid = 0;
    for (LocalNode node : nodes) {
      boolean leads = node.address().equals(leader);
      long pid = node.process().pid();
      leadersPid = leads ? pid : leadersPid;
      rows.add(
          List.of(
              node.address().forClients(),
              leads ? "leader" : "follower",
              Long.toString(pid),
              node.log().toString()));
    }
    NodeAddress follower = addresses.get(leader.equals(addresses.get(1)) ? 0 : 1);
    List<List<String>> hints =
        List.of(
            List.of("Connect", "redis-cli -p " + leader.port()),
            List.of("Sentinel clients", NodeAddress.printAll(addresses) + ", master name sketchd"),
            List.of("Look", "sketchd cluster status " + follower.forClients()),
            List.of("Kill the leader", "kill -9 " + leadersPid),
            List.of("Stop", "Ctrl-C" + (folder.isTemporary() ? ", which deletes the data" : "")));
    for (List<List<String>> table : List.of(rows, hints)) {
      say("");
      TextTable.lines(table).forEach(this::say);
    }
    say("");
    say("The group is ready");
  }

  private void watch(List<LocalNode> nodes, NodeAddress firstLeader) throws IOException {
    List<LocalNode> alive = new ArrayList<>(nodes);
    Optional<NodeAddress> known = Optional.of(firstLeader);
    while (!alive.isEmpty()) {
      LockSupport.parkNanos(POLL.toNanos());
      for (LocalNode node : List.copyOf(alive)) {
        if (!node.process().isAlive()) {
          alive.remove(node);
          say(describeEnd(node));
          say("  To start it again: sketchd " + forShell(node.flags()));
        }
      }
      // All are asked, as one that has ended may have been started again by hand.
      Optional<NodeAddress> leader = leadersView(nodes).map(view -> view.self().address());
      if (!leader.equals(known)) {
        known = leader;
        say(leader.map(one -> one.forClients() + " leads now").orElse("There is no leader"));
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
      say("The group has stopped");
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
