package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A Redis Cluster of our own, which moves slots by CLUSTER MIGRATION, as from Redis 8.4. */
public final class RedisCluster implements Sharded {
  private static final List<String> SETTINGS =
      List.of(
          "--cluster-enabled", "yes",
          "--save", "",
          "--appendonly", "yes",
          "--appendfsync", "everysec",
          "--repl-diskless-sync-delay", "0");

  private final Yard yard;
  private final List<Shard> shards = new ArrayList<>();
  private String product = "Redis";

  private RedisCluster(Yard yard) {
    this.yard = yard;
  }

  /** Starts the nodes from a {@code redis-server}, and waits until all serve. */
  public static RedisCluster start(Path program, Path output, int shards, int replicas)
      throws IOException {
    RedisCluster cluster = new RedisCluster(new Yard(output));
    try {
      cluster.startAll(program, shards, replicas);
      return cluster;
    } catch (IOException e) {
      cluster.close();
      throw e;
    }
  }

  @Override
  public String name() {
    return product;
  }

  @Override
  public List<Shard> shards() {
    return List.copyOf(shards);
  }

  @Override
  public boolean needsWait() {
    return true;
  }

  @Override
  public void move(SlotSet.Range slots, Server source, Server target) throws IOException {
    String task =
        target.call("CLUSTER", "MIGRATION", "IMPORT", "" + slots.first(), "" + slots.last()).get(0);
    Poll.until(
        product + " to move slots",
        Replicated.PATIENCE,
        () ->
            target
                .call("CLUSTER", "MIGRATION", "STATUS", "ID", task)
                .get(0)
                .contains("state, completed"));
  }

  @Override
  public void close() throws IOException {
    yard.close();
  }

  private void startAll(Path program, int count, int replicas) throws IOException {
    List<Server> all = new ArrayList<>();
    while (all.size() < count * (replicas + 1)) {
      String name = "redis-cluster-" + (all.size() + 1);
      InetSocketAddress address = Yard.freeAddress();
      String busPort = "" + Yard.freeAddress().getPort();
      List<String> command = new ArrayList<>(List.of(program.toAbsolutePath().toString()));
      command.addAll(List.of("--bind", Yard.HOST, "--port", "" + address.getPort()));
      command.addAll(List.of("--cluster-port", busPort, "--dir", yard.folder(name).toString()));
      command.addAll(SETTINGS);
      Server node = yard.start(name, address, command, Map.of()).server();
      for (Server earlier : all) {
        earlier.call("CLUSTER", "MEET", Yard.HOST, "" + address.getPort(), busPort);
      }
      all.add(node);
    }
    product = all.get(0).info().product();
    for (int i = 0; i < count; i++) {
      List<Server> nodes = all.subList(i * (replicas + 1), (i + 1) * (replicas + 1));
      shards.add(new Shard("shard " + (i + 1) + " of " + product, nodes));
      int first = i * HashSlot.COUNT / count;
      int last = (i + 1) * HashSlot.COUNT / count - 1;
      nodes.get(0).call("CLUSTER", "ADDSLOTSRANGE", "" + first, "" + last);
    }
    for (Server node : all) {
      Poll.until(
          node.name() + " to know the cluster",
          Replicated.PATIENCE,
          () -> node.call("CLUSTER", "INFO").get(0).contains("cluster_state:ok"));
    }
    for (Shard shard : shards) {
      String master = shard.nodes().get(0).call("CLUSTER", "MYID").get(0);
      for (Server replica : shard.nodes().subList(1, replicas + 1)) {
        replica.call("CLUSTER", "REPLICATE", master);
      }
    }
    for (Shard shard : shards) {
      shard.awaitLeader();
    }
  }
}
