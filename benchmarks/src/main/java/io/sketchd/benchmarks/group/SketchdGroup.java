package io.sketchd.benchmarks.group;

import static java.util.stream.Collectors.joining;

import io.sketchd.benchmarks.server.Launch;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Three sketchd nodes of our own, with the default settings. */
public final class SketchdGroup implements Partitionable {
  private static final int SIZE = 3;

  private final Yard yard;
  private final List<Plan> plans = new ArrayList<>();
  private final List<Daemon> daemons = new ArrayList<>();
  private final List<Link> links = new ArrayList<>();

  private record Plan(
      String name, String host, InetSocketAddress clients, InetSocketAddress peers) {
    String announced() {
      return host + ":" + clients.getPort() + "@" + peers.getPort();
    }
  }

  private record Link(Plan from, Plan to, Relay relay) {}

  private SketchdGroup(Launch launch) throws IOException {
    yard = new Yard(launch.folder());
  }

  /** Starts nodes that dial one another directly. */
  public static SketchdGroup start(Launch launch) throws IOException {
    return start(launch, false);
  }

  /** Starts nodes that dial one another through relays, for {@link #cutOff}. Needs Linux. */
  public static SketchdGroup startBehindRelays(Launch launch) throws IOException {
    return start(launch, true);
  }

  private static SketchdGroup start(Launch launch, boolean isRelayed) throws IOException {
    SketchdGroup group = new SketchdGroup(launch);
    try {
      for (int i = 1; i <= SIZE; i++) {
        String name = (isRelayed ? "relayed-" : "node-") + i;
        group.plans.add(
            new Plan(name, isRelayed ? name : Yard.HOST, Yard.freeAddress(), Yard.freeAddress()));
      }
      for (Plan plan : group.plans) {
        group.startNode(launch, plan, isRelayed ? group.relayFrom(plan) : Map.of());
      }
      group.awaitLeader();
      return group;
    } catch (IOException e) {
      group.close();
      throw e;
    }
  }

  @Override
  public String name() {
    return "three sketchd nodes";
  }

  @Override
  public List<Server> nodes() {
    return daemons.stream().map(Daemon::server).toList();
  }

  @Override
  public List<InetSocketAddress> sentinels() {
    return plans.stream().map(Plan::clients).toList();
  }

  @Override
  public InetSocketAddress direct(int announcedPort) {
    return Yard.address(announcedPort);
  }

  /** Sends a node SIGKILL. */
  public void kill(Server node) throws IOException {
    daemons.get(nodes().indexOf(node)).close();
  }

  /** Starts the nodes that were killed. */
  public void revive() throws IOException {
    for (Daemon daemon : daemons) {
      daemon.start();
    }
  }

  @Override
  public void cutOff(Server leader) throws IOException {
    if (links.isEmpty()) {
      throw new IOException("these nodes are not behind relays");
    }
    Plan cut = plans.get(nodes().indexOf(leader));
    links.stream()
        .filter(link -> link.from.equals(cut) || link.to.equals(cut))
        .forEach(link -> link.relay.cut());
  }

  @Override
  public void mend() {
    links.forEach(link -> link.relay.mend());
  }

  @Override
  public void close() throws IOException {
    yard.close();
  }

  private void startNode(Launch launch, Plan plan, Map<String, String> variables)
      throws IOException {
    List<String> command =
        List.of(
            launch.launcher().toAbsolutePath().toString(),
            "--port=" + plan.clients.getPort(),
            "--bind=" + Yard.HOST,
            "--dir=" + yard.folder(plan.name),
            "--announce=" + plan.announced(),
            "--peers=" + plans.stream().map(Plan::announced).collect(joining(",")));
    daemons.add(yard.start(plan.name, plan.clients, command, variables));
  }

  /**
   * Gives a node a hosts file in which the others are at a loopback address that only it dials, so
   * that a relay there knows whose traffic it carries. Returns the variables that name the file.
   */
  private Map<String, String> relayFrom(Plan from) throws IOException {
    String ip = "127.0.0." + (2 + plans.indexOf(from));
    List<String> hosts = new ArrayList<>(List.of(Yard.HOST + " localhost " + from.host));
    for (Plan to : plans) {
      if (!to.equals(from)) {
        hosts.add(ip + " " + to.host);
        for (InetSocketAddress target : List.of(to.clients, to.peers)) {
          Relay relay = new Relay(new InetSocketAddress(ip, target.getPort()), target);
          links.add(new Link(from, to, yard.keep(relay)));
        }
      }
    }
    Path file = Files.write(yard.folder("hosts").resolve(from.name), hosts);
    return Map.of("JDK_JAVA_OPTIONS", "\"-Djdk.net.hosts.file=" + file + "\"");
  }
}
