package io.sketchd.server.family.sortedset;

import static io.sketchd.server.family.sortedset.SortedSetType.SORTED_SET;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.ValueType;
import java.util.List;

/** {@code Z*} and {@code BZ*}: sorted sets. */
public final class SortedSetCommands implements CommandFamily {
  @Override
  public String category() {
    return "sortedset";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(SORTED_SET);
  }

  @Override
  public void register(CommandTable table) {
    AddCommands.register(table);
    MemberCommands.register(table);
    RangeCommands.register(table);
    PopCommands.register(table);
    AlgebraCommands.register(table);
    RandomMemberCommand.register(table);
    ScanCommand.register(table);
  }
}
