package io.sketchd.server.family.quantile;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;

public final class TDigestCommands implements CommandFamily {
  @Override
  public String category() {
    return "tdigest";
  }

  @Override
  public void register(CommandTable table) {}
}
