package io.sketchd.server.family.frequency;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;

public final class TopKCommands implements CommandFamily {
  @Override
  public String category() {
    return "topk";
  }

  @Override
  public void register(CommandTable table) {}
}
