package io.sketchd.server;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.process.WorkMeter;

/** Commands that are long work without the work, so that no test depends on a machine's speed. */
public final class SlowCommands implements CommandFamily {
  /** Where {@code TEST.HOLD} and {@code TEST.PAUSE} wait. */
  public final Gate gate = new Gate();

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(CommandTable table) {
    table.read("TEST.LONG", "", "Says that it is long, and answers.", call -> work(call, () -> {}));
    table.read(
        "TEST.HOLD", "key...", "Holds keys until the gate opens.", call -> work(call, gate::pass));
    table.other(
        "TEST.PAUSE",
        "",
        "Waits likewise, and cannot be taken back.",
        call -> work(call, gate::pass));
  }

  private static void work(Call call, Runnable work) {
    call.expectWork(WorkMeter.SHORT_NANOS + 1);
    work.run();
    call.reply().ok();
  }
}
