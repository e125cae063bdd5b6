package io.sketchd.server.cli;

import static java.util.Objects.requireNonNullElse;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.NodeAddress;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** {@code sketchd cluster local}: finds ports and a folder for a {@link LocalGroup}. */
final class LocalCommand {
  /** Each is a JVM of some 300 MB. */
  private static final int MOST_NODES = 48;

  private static final int MOST_REPLICAS = 8;

  @Option(names = "--port")
  private @Nullable Integer port;

  @Option(names = "--dir")
  private @Nullable Path folder;

  @Option(names = "--shards")
  private @Nullable Integer shards;

  @Option(names = "--replicas")
  private @Nullable Integer replicas;

  private LocalCommand() {}

  /** Runs the nodes until a signal ends this process, or throws once it cannot go on. */
  static void run(List<String> arguments, Consumer<String> out) throws IOException {
    LocalCommand given = new LocalCommand();
    ArgumentParser.parse(
        arguments, given, "cluster local [--port PORT] [--dir DIR] [--shards N [--replicas N]]");
    LocalShape shape = given.shape();
    for (NodeAddress address : shape.addresses()) {
      requireFree(address.port(), shape);
      requireFree(address.peerPort(), shape);
    }
    LocalFolder folder =
        given.folder == null ? LocalFolder.temporary() : LocalFolder.kept(given.folder, shape);
    new LocalGroup(folder, shape, out).run();
  }

  /** Members know one another by address, so a folder that is used again keeps its shape. */
  private LocalShape shape() {
    Optional<LocalShape> earlier = folder == null ? Optional.empty() : LocalFolder.shapeOf(folder);
    LocalShape usual = earlier.orElse(LocalShape.DEFAULT);
    LocalShape shape =
        new LocalShape(
            requireNonNullElse(port, usual.firstPort()),
            requireNonNullElse(shards, usual.shards()),
            requireNonNullElse(replicas, usual.replicas()));
    if (shape.replicas() < 0 || shape.replicas() > MOST_REPLICAS) {
      throw new ConfigException("--replicas must be between 0 and " + MOST_REPLICAS);
    }
    int mostShards = MOST_NODES / (shape.replicas() + 1);
    if (shape.shards() < (shards == null ? 0 : 1) || shape.shards() > mostShards) {
      throw new ConfigException("--shards must be between 1 and " + mostShards);
    }
    if (replicas != null && !shape.isCluster()) {
      throw new ConfigException("--replicas needs --shards");
    }
    int highestPort = 65_535 - NodeAddress.PEER_PORT_OFFSET - (shape.size() - 1);
    if (shape.firstPort() < 1 || shape.firstPort() > highestPort) {
      throw new ConfigException("--port must be between 1 and " + highestPort);
    }
    if (earlier.isPresent() && usual.firstPort() != shape.firstPort()) {
      throw new ConfigException(
          "the %s in %s has the ports from %d; leave out --port, or give another --dir"
              .formatted(usual.noun(), folder, usual.firstPort()));
    }
    if (earlier.isPresent() && !usual.equals(shape)) {
      throw new ConfigException(
          "the %s in %s has %s; leave out --shards and --replicas, or give another --dir"
              .formatted(
                  usual.noun(),
                  folder,
                  usual.isCluster()
                      ? Figures.count(usual.shards(), "shard")
                          + " of "
                          + Figures.count(usual.replicas() + 1, "node")
                      : "no shards"));
    }
    return shape;
  }

  @SuppressWarnings("AddressSelection") // The host is a number.
  private static void requireFree(int port, LocalShape shape) throws IOException {
    try {
      new ServerSocket(port, 1, InetAddress.getByName(LocalNode.HOST)).close();
    } catch (IOException e) {
      int first = shape.firstPort();
      int peers = first + NodeAddress.PEER_PORT_OFFSET;
      throw new IOException(
          "cannot listen on port %d (%s); the nodes need %d to %d and %d to %d, which --port moves"
              .formatted(
                  port,
                  e.getMessage(),
                  first,
                  first + shape.size() - 1,
                  peers,
                  peers + shape.size() - 1),
          e);
    }
  }
}
