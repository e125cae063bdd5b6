package io.sketchd.server.family.frequency;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;

public final class CountMinCommands implements CommandFamily {
  @Override
  public String category() {
    return "cms";
  }

  @Override
  public void register(CommandTable table) {}
}
