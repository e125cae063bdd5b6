package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Info;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.server.Undo;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A peer that someone else has started, with its two replicas. The master is the first node. */
public record RunningRedis(String name, List<Server> nodes) implements Replicated {
  private static final int REPLICAS = 2;
  private static final Pattern REPLICA = Pattern.compile("ip=([^,]+),port=([0-9]+),.*");

  /** Finds the replicas, and has all three log with {@code everysec}, until the undo is closed. */
  public static RunningRedis adopt(Server master, Undo undo) throws IOException {
    Info info = master.info();
    if (info.number("connected_slaves") != REPLICAS) {
      throw new IOException(master.name() + " must be a master with " + REPLICAS + " replicas");
    }
    List<Server> nodes = new ArrayList<>(List.of(master));
    for (int i = 0; i < REPLICAS; i++) {
      Matcher found = REPLICA.matcher(info.text("slave" + i).orElse(""));
      if (!found.matches()) {
        throw new IOException(master.name() + " does not say where its replicas are");
      }
      InetSocketAddress address =
          new InetSocketAddress(found.group(1), Integer.parseInt(found.group(2)));
      Server replica = new Server("a replica of " + master.name(), address);
      undo.add(replica);
      nodes.add(replica);
    }
    for (Server node : nodes) {
      node.configure("save", "", undo);
      node.configure("appendfsync", "everysec", undo);
      node.configure("appendonly", "yes", undo);
    }
    undo.add(() -> master.eraseOnDisk("BGREWRITEAOF"));
    return new RunningRedis(master.name() + " with two replicas", List.copyOf(nodes));
  }
}
