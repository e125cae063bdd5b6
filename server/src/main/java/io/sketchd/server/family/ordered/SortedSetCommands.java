package io.sketchd.server.family.ordered;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;

public final class SortedSetCommands implements CommandFamily {
  @Override
  public String category() {
    return "sortedset";
  }

  @Override
  public void register(CommandTable table) {}
}
