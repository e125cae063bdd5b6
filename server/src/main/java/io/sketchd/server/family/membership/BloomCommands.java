package io.sketchd.server.family.membership;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;

public final class BloomCommands implements CommandFamily {
  @Override
  public String category() {
    return "bloom";
  }

  @Override
  public void register(CommandTable table) {}
}
