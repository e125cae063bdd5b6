package io.sketchd.server.execute;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.storage.log.WriteLog;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The keys whose writes a failed log did not take. Those writes are in memory and a restart would
 * lack them, so the keys may not be read until a snapshot holds them.
 */
final class Quarantine implements WriteLog.LossListener {
  private static final long MAX_KEYS = Runtime.getRuntime().maxMemory() / (100 * 64);

  private final CommandTable table;
  private final Keyspace keyspace;
  private final Set<Long> hashes = ConcurrentHashMap.newKeySet();
  private volatile boolean coversAll;

  Quarantine(CommandTable table, Keyspace keyspace) {
    this.table = table;
    this.keyspace = keyspace;
  }

  @Override
  public void lost(Request write) {
    Command command = Objects.requireNonNull(table.find(write));
    if (command.is(Flag.WHOLE_KEYSPACE) || hashes.size() + write.count() > MAX_KEYS) {
      coversAll = true;
    } else {
      command.forEachKey(
          write,
          key -> hashes.add(keyspace.hash(write.data(), write.offset(key), write.length(key))));
    }
  }

  @Override
  public void restored() {
    hashes.clear();
    coversAll = false;
  }

  boolean coversAnyOf(KeySet keys) {
    return coversAll
        || (keys.spansKeyspace() ? !hashes.isEmpty() : keys.anyMatch(hashes::contains));
  }
}
