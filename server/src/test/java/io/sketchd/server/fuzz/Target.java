package io.sketchd.server.fuzz;

import io.sketchd.server.storage.StoredFileTarget;
import java.util.List;

/** One kind of untrusted input. Whatever escapes from {@link #run} is a fault in the server. */
public interface Target {
  List<String> NAMES =
      List.of(
          "parser", "commands", "snapshot", "log", "restore", "rdb", "loadchunk", "hyperloglog");

  static Target named(String name, Sandbox sandbox) {
    return switch (name) {
      case "parser" -> new ParserTarget();
      case "commands" -> new CommandTarget(sandbox);
      case "snapshot" -> StoredFileTarget.snapshots(sandbox);
      case "log" -> StoredFileTarget.logs(sandbox);
      case "restore" -> new RestoreTarget(sandbox);
      case "rdb" -> new RdbTarget(sandbox);
      case "loadchunk" -> new LoadChunkTarget(sandbox);
      case "hyperloglog" -> new HyperLogLogTarget(sandbox);
      default -> throw new IllegalArgumentException("the targets are " + NAMES);
    };
  }

  /** Returns sound inputs to start from. */
  List<byte[]> seeds() throws Exception;

  void run(byte[] input) throws Exception;
}
