package io.sketchd.server.family.cardinality;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;

public final class HyperLogLogCommands implements CommandFamily {
  @Override
  public String category() {
    return "hyperloglog";
  }

  @Override
  public void register(CommandTable table) {}
}
