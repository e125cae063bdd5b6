package io.sketchd.server.session;

import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import java.util.function.Consumer;

/** Commands about the client or the server, whose handlers get a {@link ClientCall}. */
public interface ClientFamily extends CommandFamily {
  /** The command table, without the means to add a write. */
  final class Table {
    private final CommandTable table;

    private Table(CommandTable table) {
      this.table = table;
    }

    public Command read(String name, String syntax, String summary, Consumer<ClientCall> handler) {
      return other(name, syntax, summary, handler).with(Command.Flag.READ);
    }

    public Command other(String name, String syntax, String summary, Consumer<ClientCall> handler) {
      return table.other(name, syntax, summary, call -> handler.accept((ClientCall) call));
    }

    public Command container(String name, String summary) {
      return table.container(name, summary);
    }
  }

  void register(Table table);

  @Override
  default void register(CommandTable table) {
    register(new Table(table));
  }
}
