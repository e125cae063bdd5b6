package io.sketchd.server.command;

import io.sketchd.server.config.Setting;
import io.sketchd.server.keyspace.ValueType;
import java.util.List;

/** Commands that belong together, with the value types and the settings that they bring. */
public interface CommandFamily {
  /** Returns the family's ACL category, without the {@code @}. Several classes may share one. */
  String category();

  void register(CommandTable table);

  /** Returns the types that this class introduces. */
  default List<ValueType<?>> types() {
    return List.of();
  }

  /** Returns the settings that its writes depend on. The log records them, for replay. */
  default List<Setting<?>> settings() {
    return List.of();
  }
}
