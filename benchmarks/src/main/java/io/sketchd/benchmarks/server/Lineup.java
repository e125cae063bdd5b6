package io.sketchd.benchmarks.server;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** sketchd and its peers, on equal terms. Closing leaves them empty, and set as they were. */
public final class Lineup implements Closeable {
  /** The transport that sketchd chooses for itself. */
  public static final String BEST_TRANSPORT = "best";

  /** What reports call the server that the targets are for. */
  public static final String SKETCHD = "sketchd";

  private final Undo undo = new Undo();
  private final List<Server> servers = new ArrayList<>();
  private final Cores available = LocalProcess.self().cores();
  private Cores serverCores = Cores.UNKNOWN;
  private @Nullable SketchdProcess ownSketchd;

  /** Adds a running peer. Peers come before sketchd, which follows the first one's pinning. */
  public void addPeer(InetSocketAddress address) throws IOException {
    String name;
    try (Server unnamed = new Server(endpoint(address), address)) {
      name = unnamed.info().product();
    }
    Server peer =
        new Server(names().contains(name) ? name + " at " + endpoint(address) : name, address);
    add(servers.size(), peer);
    serverCores = serverCores.orElse(coresOf(peer));
  }

  /** Adds a sketchd that is already running. */
  public void addSketchd(InetSocketAddress address) {
    add(0, new Server(SKETCHD, address));
  }

  /** Starts a sketchd on the peers' cores. */
  public void startSketchd(Launch launch) throws IOException {
    serverCores = serverCores.orElse(available.first());
    ownSketchd = new SketchdProcess(launch, serverCores);
    undo.add(ownSketchd);
    ownSketchd.runOn(BEST_TRANSPORT);
    add(0, ownSketchd.server());
  }

  private void add(int index, Server server) {
    servers.add(index, server);
    undo.add(server);
  }

  /** Throws if a server holds keys, in any database. */
  public void requireEmpty() throws IOException {
    for (Server server : servers) {
      if (server.callForNumber("DBSIZE") > 0 || server.info().listsKeys()) {
        throw new IOException(
            server.name()
                + " ("
                + endpoint(server.address())
                + ") holds keys, and the comparison would erase them. Pass --erase to allow that.");
      }
    }
  }

  /** Turns saving off everywhere, and moves this process to a core of its own if there is one. */
  public void equalise() throws IOException {
    // Our own sketchd was started that way, and will not outlive the run.
    for (Server server : servers.subList(ownSketchd == null ? 0 : 1, servers.size())) {
      server.configure("save", "", undo);
      server.configure("appendonly", "no", undo);
      undo.add(server::erase);
    }
    Cores load = Pinning.coreForLoad(available, serverCores, LocalProcess.siblingsOf(serverCores));
    if (load.count() > 0) {
      LocalProcess.self().pinTo(load);
    }
  }

  /** Returns each way in which the servers and the load are not pinned as the method asks. */
  public List<String> pinningFaults() throws IOException {
    return Pinning.faults(coresByName(), LocalProcess.self().cores());
  }

  /** Returns each way in which the peers do not share two cores with this process. */
  public List<String> sharingFaults() throws IOException {
    return Pinning.sharingFaults(coresByName(), available);
  }

  private Map<String, Cores> coresByName() throws IOException {
    Map<String, Cores> cores = new LinkedHashMap<>();
    for (Server server : servers) {
      cores.put(server.name(), coresOf(server));
    }
    return cores;
  }

  /** Returns a line about the machine, and one about each server. */
  public List<String> describe() throws IOException {
    List<String> lines = new ArrayList<>();
    lines.add(
        "Machine: %s, %s %s, Java %s; the load on core %s"
            .formatted(
                processorModel(),
                System.getProperty("os.name"),
                System.getProperty("os.version"),
                Runtime.version(),
                LocalProcess.self().cores()));
    for (Server server : servers) {
      Info info = server.info();
      lines.add(
          "%s: %s with %s, on core %s"
              .formatted(
                  server.name().equals(SKETCHD) ? "Measured" : "Peer",
                  info.product(),
                  info.transport(),
                  coresOf(server)));
    }
    return lines;
  }

  /** Returns the server that the targets are for. */
  public Server sketchd() {
    return servers.get(0);
  }

  /** Returns the servers other than sketchd. */
  public List<Server> peers() {
    return servers.stream().filter(server -> !server.name().equals(SKETCHD)).toList();
  }

  /** Returns the servers' names, sketchd's first. */
  public List<String> names() {
    return servers.stream().map(Server::name).toList();
  }

  /** Returns the servers, emptied, with sketchd first and on the given transport. */
  public List<Server> prepare(String transport) throws IOException {
    if (ownSketchd != null) {
      ownSketchd.runOn(transport);
    }
    String actual = sketchd().info().transport();
    if (!transport.equals(BEST_TRANSPORT) && !transport.equals(actual)) {
      throw new IOException("sketchd runs on " + actual + ", not on " + transport);
    }
    for (Server server : servers) {
      server.erase();
    }
    return List.copyOf(servers);
  }

  /**
   * Kills sketchd and starts it on the same files. Returns the seconds until it had loaded them.
   */
  public double restartSketchd() throws IOException {
    return requireOwnSketchd().restart();
  }

  /** Returns the size of sketchd's snapshot. */
  public double sketchdSnapshotBytes() throws IOException {
    return (double) Files.size(requireOwnSketchd().data().resolve("sketchd.snapshot"));
  }

  private SketchdProcess requireOwnSketchd() throws IOException {
    if (ownSketchd == null) {
      throw new IOException("this row restarts sketchd, so it cannot be used with --sketchd");
    }
    return ownSketchd;
  }

  /** Lets every server use a second core until the undo is closed: the load's, if none is free. */
  public void grantSecondCore(Undo until) throws IOException {
    Cores load = LocalProcess.self().cores();
    Cores first = serverCores.first();
    Cores both =
        first.with(available.without(first).without(load).orElse(load.without(first)).first());
    for (Server server : servers) {
      Optional<LocalProcess> found = LocalProcess.of(server);
      if (found.isEmpty() || both.count() != 2) {
        throw new IOException("cannot put " + server.name() + " on two cores from here");
      }
      LocalProcess process = found.get();
      Cores before = process.cores();
      until.add(() -> process.pinTo(before));
      process.pinTo(both);
    }
  }

  @Override
  public void close() throws IOException {
    undo.close();
  }

  private static Cores coresOf(Server server) throws IOException {
    return LocalProcess.of(server).map(LocalProcess::cores).orElse(Cores.UNKNOWN);
  }

  private static String endpoint(InetSocketAddress address) {
    return address.getHostString() + ":" + address.getPort();
  }

  private static String processorModel() {
    return LocalProcess.linesOf(Path.of("/proc/cpuinfo")).stream()
        .filter(line -> line.startsWith("model name"))
        .map(line -> line.substring(line.indexOf(':') + 1).strip())
        .findFirst()
        .orElse(System.getProperty("os.arch"));
  }
}
