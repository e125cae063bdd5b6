package io.sketchd.benchmarks.group;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.sketchd.benchmarks.server.Launch;
import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A cluster of sketchd nodes of our own, with the default settings. */
public final class SketchdCluster implements Sharded {
  private final Yard yard;
  private final List<Shard> shards = new ArrayList<>();
  private final List<Ports> all = new ArrayList<>();

  private record Ports(
      InetSocketAddress clients, InetSocketAddress peers, InetSocketAddress metrics) {
    String announced() {
      return Yard.HOST + ":" + clients.getPort() + "@" + peers.getPort();
    }
  }

  private SketchdCluster(Yard yard) {
    this.yard = yard;
  }

  /**
   * Starts the nodes, and waits until all know every slot's owner.
   *
   * @param javaOptions come before those in {@code JAVA_OPTS}
   */
  public static SketchdCluster start(Launch launch, int shards, int replicas, String javaOptions)
      throws IOException {
    SketchdCluster cluster = new SketchdCluster(new Yard(launch.folder()));
    try {
      cluster.startAll(launch, shards, replicas, javaOptions);
      return cluster;
    } catch (IOException e) {
      cluster.close();
      throw e;
    }
  }

  /** Returns what a node knows of its cluster. */
  public static ShardStatus statusOf(Server node) throws IOException {
    return ShardStatus.ofReply(node.call("SHARD", "STATUS"));
  }

  /** Returns one of a node's metrics that has no labels. */
  public double metric(Server node, String name) throws IOException {
    int port = all.get(nodes().indexOf(node)).metrics.getPort();
    URLConnection connection =
        URI.create("http://" + Yard.HOST + ":" + port + "/metrics")
            .toURL()
            .openConnection(Proxy.NO_PROXY);
    connection.setRequestProperty("Connection", "close");
    connection.setReadTimeout((int) Replicated.PATIENCE.toMillis());
    try (InputStream page = connection.getInputStream()) {
      return new String(page.readAllBytes(), UTF_8)
          .lines()
          .filter(line -> line.startsWith(name + " "))
          .mapToDouble(line -> Double.parseDouble(line.substring(name.length())))
          .findAny()
          .orElseThrow(() -> new IOException(node.name() + " has no metric " + name));
    }
  }

  @Override
  public String name() {
    return "sketchd";
  }

  @Override
  public List<Shard> shards() {
    return List.copyOf(shards);
  }

  @Override
  public boolean needsWait() {
    return false;
  }

  @Override
  public void move(SlotSet.Range slots, Server source, Server target) throws IOException {
    source.call("SHARD", "MOVE", slots.toString(), statusOf(target).shardId());
  }

  @Override
  public void close() throws IOException {
    yard.close();
  }

  private void startAll(Launch launch, int count, int replicas, String javaOptions)
      throws IOException {
    while (all.size() < count * (replicas + 1)) {
      all.add(new Ports(Yard.freeAddress(), Yard.freeAddress(), Yard.freeAddress()));
    }
    Map<String, String> variables =
        Map.of("JAVA_OPTS", javaOptions + " " + System.getenv().getOrDefault("JAVA_OPTS", ""));
    List<Daemon> daemons = new ArrayList<>();
    for (Ports ports : all) {
      String name = "cluster-" + count + "-node-" + (daemons.size() + 1);
      List<String> command =
          List.of(
              launch.launcher().toAbsolutePath().toString(),
              "--port=" + ports.clients.getPort(),
              "--metrics-port=" + ports.metrics.getPort(),
              "--bind=" + Yard.HOST,
              "--dir=" + yard.folder(name),
              "--announce=" + ports.announced(),
              "--peers=" + all.stream().map(Ports::announced).collect(joining(",")),
              "--cluster-enabled=yes",
              "--cluster-replicas=" + replicas);
      daemons.add(yard.start(name, ports.clients, command, variables));
    }
    for (int first = 0; first < daemons.size(); first += replicas + 1) {
      List<Daemon> members = daemons.subList(first, first + replicas + 1);
      shards.add(
          new Shard("shard " + (shards.size() + 1), members.stream().map(Daemon::server).toList()));
    }
    for (Shard shard : shards) {
      shard.awaitLeader();
    }
    for (Server node : nodes()) {
      Poll.until(node.name() + " to know the cluster", Replicated.PATIENCE, () -> knowsAll(node));
    }
  }

  private boolean knowsAll(Server node) {
    try {
      ShardStatus status = statusOf(node);
      return status.own() != null
          && SlotSet.where(slot -> status.atlas().ownerOf(slot) == null).isEmpty();
    } catch (IOException closedAsItStepsDown) {
      return false;
    }
  }
}
