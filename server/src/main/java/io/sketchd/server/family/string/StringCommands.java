package io.sketchd.server.family.string;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;

public final class StringCommands implements CommandFamily {
  @Override
  public String category() {
    return "string";
  }

  @Override
  public void register(CommandTable table) {}
}
