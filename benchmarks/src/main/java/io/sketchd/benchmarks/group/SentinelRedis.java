package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * A Redis master with two replicas and three Sentinels, of our own. All of those reach the master
 * through one relay, and it dials none of them, so that relay alone cuts it off.
 */
public final class SentinelRedis implements Partitionable {
  /** sketchd's longest election timeout. Redis's default of 30 seconds would lose far more. */
  public static final int DOWN_AFTER_MILLIS = 1000;

  private static final int REPLICAS = 2;
  private static final int SENTINELS = 3;
  private static final String DATA_NODE =
      """
      save ""
      appendonly yes
      appendfsync everysec
      repl-diskless-sync-delay 0
      """;
  private static final String SENTINEL =
      """
      sentinel monitor %1$s %2$s 2
      sentinel down-after-milliseconds %1$s %3$d
      sentinel failover-timeout %1$s 5000
      """;

  private final Path program;
  private final Yard yard;
  private final InetSocketAddress master = Yard.freeAddress();
  private final InetSocketAddress relayed = Yard.freeAddress();
  private final Relay relay;
  private final List<Server> nodes = new ArrayList<>();
  private final List<Server> sentinels = new ArrayList<>();
  private String product = "Redis";

  private SentinelRedis(Path program, Yard yard) throws IOException {
    this.program = program;
    this.yard = yard;
    relay = yard.keep(new Relay(relayed, master));
  }

  /** Starts all six from a {@code redis-server}, and waits until they could fail over. */
  public static SentinelRedis start(Path program, Path output) throws IOException {
    Yard yard = new Yard(output);
    try {
      SentinelRedis redis = new SentinelRedis(program, yard);
      redis.startAll();
      return redis;
    } catch (IOException e) {
      yard.close();
      throw e;
    }
  }

  @Override
  public String name() {
    return product + " with Sentinel";
  }

  @Override
  public List<Server> nodes() {
    return List.copyOf(nodes);
  }

  @Override
  public List<InetSocketAddress> sentinels() {
    return sentinels.stream().map(Server::address).toList();
  }

  @Override
  public InetSocketAddress direct(int announcedPort) {
    return announcedPort == relayed.getPort() ? master : Yard.address(announcedPort);
  }

  @Override
  public void cutOff(Server leader) throws IOException {
    if (!leader.address().equals(master)) {
      throw new IOException("Sentinel failed over before the partition; the machine is too busy");
    }
    relay.cut();
  }

  @Override
  public void mend() {
    relay.mend();
  }

  @Override
  public void close() throws IOException {
    yard.close();
  }

  private void startAll() throws IOException {
    String masterAsKnown = Yard.HOST + " " + relayed.getPort();
    // As a replica, later, it must not appear to the Sentinels as a fourth server.
    String announce = "replica-announce-port " + relayed.getPort();
    nodes.add(startOne("redis-1", master, DATA_NODE + announce));
    product = nodes.get(0).info().product();
    for (int i = 1; i <= REPLICAS; i++) {
      String settings = DATA_NODE + "replicaof " + masterAsKnown;
      nodes.add(startOne("redis-" + (1 + i), Yard.freeAddress(), settings));
    }
    awaitLeader();
    for (int i = 1; i <= SENTINELS; i++) {
      String settings = SENTINEL.formatted(MASTER_NAME, masterAsKnown, DOWN_AFTER_MILLIS);
      sentinels.add(startOne("sentinel-" + i, Yard.freeAddress(), settings, "--sentinel"));
    }
    String complete = "slaves=" + REPLICAS + ",sentinels=" + SENTINELS;
    for (Server sentinel : sentinels) {
      Poll.until(
          "the Sentinels to find one another",
          PATIENCE,
          () -> sentinel.info().text("master0").orElse("").endsWith(complete));
    }
  }

  private Server startOne(String name, InetSocketAddress address, String settings, String... flags)
      throws IOException {
    Path folder = yard.folder(name);
    Path file =
        Files.writeString(
            folder.resolve("redis.conf"),
            "bind %s\nport %d\n%s\n".formatted(Yard.HOST, address.getPort(), settings));
    List<String> command =
        new ArrayList<>(
            List.of(
                program.toAbsolutePath().toString(), file.toString(), "--dir", folder.toString()));
    command.addAll(List.of(flags));
    return yard.start(name, address, command, Map.of()).server();
  }
}
