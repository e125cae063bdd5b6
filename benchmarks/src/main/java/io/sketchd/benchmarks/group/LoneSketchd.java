package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Launch;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.server.Undo;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;

/** One sketchd that syncs each write, as a group's nodes do: the yardstick for a group. */
public record LoneSketchd(Server server) implements Replicated {
  /** Starts one, until the undo is closed. */
  public static LoneSketchd start(Launch launch, Undo undo) throws IOException {
    Yard yard = new Yard(launch.folder());
    undo.add(yard);
    InetSocketAddress address = Yard.freeAddress();
    List<String> command =
        List.of(
            launch.launcher().toAbsolutePath().toString(),
            "--port=" + address.getPort(),
            "--dir=" + yard.folder("lone"),
            "--appendfsync=always");
    return new LoneSketchd(yard.start("lone", address, command, Map.of()).server());
  }

  @Override
  public String name() {
    return "a lone sketchd";
  }

  @Override
  public List<Server> nodes() {
    return List.of(server);
  }
}
