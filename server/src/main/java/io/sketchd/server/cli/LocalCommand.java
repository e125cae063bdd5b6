package io.sketchd.server.cli;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.NodeAddress;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** {@code sketchd cluster local}: finds ports and a folder for a {@link LocalGroup}. */
final class LocalCommand {
  private static final int NODES = 3;
  private static final int DEFAULT_PORT = 6379;
  private static final int HIGHEST_PORT = 65_535 - NodeAddress.PEER_PORT_OFFSET - (NODES - 1);

  @Option(names = "--port")
  private @Nullable Integer port;

  @Option(names = "--dir")
  private @Nullable Path folder;

  @Option(names = "--shards", arity = "0..1")
  private @Nullable String shards;

  private LocalCommand() {}

  /** Runs the group until a signal ends this process, or throws once it cannot go on. */
  static void run(List<String> arguments, Consumer<String> out) throws IOException {
    LocalCommand given = new LocalCommand();
    ArgumentParser.parse(arguments, given, "cluster local [--port PORT] [--dir DIR]");
    if (given.shards != null) {
      throw new ConfigException(
          "this release has no shards: leave out --shards, for one group of three nodes");
    }
    int first = given.firstPort();
    List<NodeAddress> addresses =
        IntStream.range(first, first + NODES)
            .mapToObj(port -> NodeAddress.parse(LocalNode.HOST + ":" + port))
            .toList();
    for (NodeAddress address : addresses) {
      requireFree(address.port(), first);
      requireFree(address.peerPort(), first);
    }
    LocalFolder folder =
        given.folder == null ? LocalFolder.temporary() : LocalFolder.kept(given.folder, first);
    new LocalGroup(folder, addresses, out).run();
  }

  /** Members know one another by address, so a folder that is used again keeps its ports. */
  private int firstPort() {
    OptionalInt earlier = folder == null ? OptionalInt.empty() : LocalFolder.firstPortOf(folder);
    int first = port == null ? earlier.orElse(DEFAULT_PORT) : port;
    if (first < 1 || first > HIGHEST_PORT) {
      throw new ConfigException("--port must be between 1 and " + HIGHEST_PORT);
    }
    if (earlier.orElse(first) != first) {
      throw new ConfigException(
          "the group in %s has the ports from %d; leave out --port, or give another --dir"
              .formatted(folder, earlier.getAsInt()));
    }
    return first;
  }

  @SuppressWarnings("AddressSelection") // The host is a number.
  private static void requireFree(int port, int first) throws IOException {
    try {
      new ServerSocket(port, 1, InetAddress.getByName(LocalNode.HOST)).close();
    } catch (IOException e) {
      int peers = first + NodeAddress.PEER_PORT_OFFSET;
      throw new IOException(
          "cannot listen on port %d (%s); the nodes need %d to %d and %d to %d, which --port moves"
              .formatted(port, e.getMessage(), first, first + NODES - 1, peers, peers + NODES - 1),
          e);
    }
  }
}
