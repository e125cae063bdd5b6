package io.sketchd.server.cli;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.storage.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Where {@code sketchd cluster local} keeps each node's data folder and messages. */
record LocalFolder(Path path, boolean isTemporary) {
  private static final String PORT_FILE = "first-port";
  private static final String SHARDS_FILE = "shards";
  private static final String REPLICAS_FILE = "replicas";

  static LocalFolder temporary() throws IOException {
    return new LocalFolder(Files.createTempDirectory("sketchd-local-"), true);
  }

  /** Returns a folder that outlives the run, and notes in it which nodes it is for. */
  static LocalFolder kept(Path path, LocalShape shape) throws IOException {
    if (Files.exists(path) && !Files.isDirectory(path)) {
      throw new ConfigException(path + " is not a folder");
    }
    DataFolder server = new DataFolder(path);
    if (server.hasFiles() || server.isMember()) {
      throw new ConfigException(path + " is one server's data folder; give another --dir");
    }
    try {
      Files.createDirectories(path);
      if (shape.isCluster()) {
        Files.writeString(path.resolve(SHARDS_FILE), shape.shards() + "\n");
        Files.writeString(path.resolve(REPLICAS_FILE), shape.replicas() + "\n");
      }
      Files.writeString(path.resolve(PORT_FILE), shape.firstPort() + "\n");
    } catch (IOException e) {
      throw ConfigException.ofFile("cannot write to", path, e);
    }
    return new LocalFolder(path.toAbsolutePath(), false);
  }

  /** Returns the shape of what has run in a folder, if anything has. */
  static Optional<LocalShape> shapeOf(Path path) {
    return numberIn(path.resolve(PORT_FILE))
        .map(
            port ->
                new LocalShape(
                    port,
                    numberIn(path.resolve(SHARDS_FILE)).orElse(LocalShape.DEFAULT.shards()),
                    numberIn(path.resolve(REPLICAS_FILE)).orElse(LocalShape.DEFAULT.replicas())));
  }

  private static Optional<Integer> numberIn(Path file) {
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    try {
      return Optional.of(Integer.parseInt(Files.readString(file).strip()));
    } catch (IOException e) {
      throw ConfigException.ofFile("cannot read", file, e);
    } catch (NumberFormatException e) {
      throw new ConfigException(file + " does not hold a number");
    }
  }

  Path data(NodeAddress node) {
    return path.resolve("node-" + node.port());
  }

  Path log(NodeAddress node) {
    return path.resolve("node-" + node.port() + ".log");
  }

  /** Deletes everything, or throws and deletes nothing if one of these nodes still runs. */
  void delete(List<NodeAddress> nodes) throws IOException {
    for (NodeAddress node : nodes) {
      new DataFolder(data(node)).lock().close();
    }
    try (Stream<Path> tree = Files.walk(path)) {
      for (Path file : tree.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
