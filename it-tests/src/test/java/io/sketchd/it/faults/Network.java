package io.sketchd.it.faults;

import static java.util.Objects.requireNonNull;

import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.RunningServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * A {@link Link} for each ordered pair of nodes. Nodes know one another by name, and each has a
 * hosts file of its own, in which a name leads to the link. Clients reach the nodes directly.
 */
final class Network implements AutoCloseable {
  /** The ways in which one node can fail to reach another. */
  enum Cut {
    /** Its connections to the other are reset, and new ones too. */
    RESET,
    /** Its connections to the other fall silent. */
    SILENT_CALLS,
    /** No byte of its own gets through, whichever of the two made the connection. */
    SILENT_BYTES
  }

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final Map<List<GroupNode>, Link> links = new HashMap<>();

  /** Returns the address by which a node's peers know it. */
  static String addressOf(GroupNode node) {
    return hostOf(node) + ":" + node.port();
  }

  /** Puts links between these nodes, which have yet to start. */
  void connect(List<GroupNode> nodes, Path scratch) throws IOException {
    String machine = Files.readString(Path.of("/proc/sys/kernel/hostname")).strip();
    for (GroupNode from : nodes) {
      List<String> hosts = new ArrayList<>();
      hosts.add(String.join(" ", RunningServer.HOST, "localhost", machine, hostOf(from)));
      for (GroupNode to : nodes) {
        if (!to.equals(from)) {
          String address = "127.0.%d.%d".formatted(nodes.indexOf(from) + 1, nodes.indexOf(to) + 1);
          Link link = new Link(threads);
          links.put(List.of(from, to), link);
          link.forward(address, to.port());
          link.forward(address, to.peerPort());
          hosts.add(address + " " + hostOf(to));
        }
      }
      from.addJavaOptions(
          "-Djdk.net.hosts.file=" + Files.write(scratch.resolve(from + ".hosts"), hosts));
      from.addFlags("--announce", addressOf(from));
    }
  }

  Link link(GroupNode from, GroupNode to) {
    return requireNonNull(links.get(List.of(from, to)));
  }

  void cutOneWay(GroupNode from, GroupNode to, Cut cut) {
    switch (cut) {
      case RESET -> link(from, to).refuse();
      case SILENT_CALLS -> {
        link(from, to).requests.silence();
        link(from, to).replies.silence();
      }
      case SILENT_BYTES -> {
        link(from, to).requests.silence();
        link(to, from).replies.silence();
      }
    }
  }

  void separate(GroupNode node, List<GroupNode> others, Cut cut) {
    for (GroupNode other : others) {
      cutOneWay(node, other, cut);
      cutOneWay(other, node, cut);
    }
  }

  /** Ends all cuts and limits. What silent connections held back now arrives, however late. */
  void heal() {
    links.values().forEach(Link::heal);
  }

  @Override
  public void close() throws IOException {
    for (Link link : links.values()) {
      link.close();
    }
    threads.shutdown();
  }

  private static String hostOf(GroupNode node) {
    return "node-" + node + ".test";
  }
}
