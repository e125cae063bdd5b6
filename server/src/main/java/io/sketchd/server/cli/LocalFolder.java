package io.sketchd.server.cli;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.storage.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.Stream;

/** Where {@code sketchd cluster local} keeps each node's data folder and messages. */
record LocalFolder(Path path, boolean isTemporary) {
  private static final String PORT_FILE = "first-port";

  static LocalFolder temporary() throws IOException {
    return new LocalFolder(Files.createTempDirectory("sketchd-local-"), true);
  }

  /** Returns a folder that outlives the run, and notes in it which ports its group has. */
  static LocalFolder kept(Path path, int firstPort) throws IOException {
    if (Files.exists(path) && !Files.isDirectory(path)) {
      throw new ConfigException(path + " is not a folder");
    }
    DataFolder server = new DataFolder(path);
    if (server.hasFiles() || server.isMember()) {
      throw new ConfigException(path + " is one server's data folder; give another --dir");
    }
    try {
      Files.writeString(Files.createDirectories(path).resolve(PORT_FILE), firstPort + "\n");
    } catch (IOException e) {
      throw ConfigException.ofFile("cannot write to", path, e);
    }
    return new LocalFolder(path.toAbsolutePath(), false);
  }

  /** Returns the first port of the group that has run in a folder, if one has. */
  static OptionalInt firstPortOf(Path path) {
    Path file = path.resolve(PORT_FILE);
    if (!Files.exists(file)) {
      return OptionalInt.empty();
    }
    try {
      return OptionalInt.of(Integer.parseInt(Files.readString(file).strip()));
    } catch (IOException e) {
      throw ConfigException.ofFile("cannot read", file, e);
    } catch (NumberFormatException e) {
      throw new ConfigException(file + " does not hold a port");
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
