package io.sketchd.server.replication;

import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandTable;
import io.sketchd.sketches.internal.math.Semantics;
import java.util.List;

/** The versions of the set of writes, by which nodes of two releases work together. */
final class WriteVersions {
  /**
   * What writes mean in each version, from the first. A write that means something else under new
   * semantics is marked with the new version, so it waits until the group has reached that.
   */
  static final List<Semantics> SEMANTICS = List.of(Semantics.V2);

  private WriteVersions() {}

  /** Returns the highest version that a node with these commands knows. */
  static int of(CommandTable table) {
    return table.all().stream().mapToInt(Command::version).reduce(SEMANTICS.size(), Math::max);
  }

  static Semantics semanticsOf(int version) {
    return SEMANTICS.get(Math.min(version, SEMANTICS.size()) - 1);
  }
}
