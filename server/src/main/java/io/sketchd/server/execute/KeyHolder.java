package io.sketchd.server.execute;

import io.sketchd.server.keyspace.KeyLocks;
import io.sketchd.server.keyspace.KeyQueue;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.keyspace.Keyspace;
import org.jspecify.annotations.Nullable;

/** Holds keys for a thread that replays writes while clients run commands, and that may wait. */
final class KeyHolder {
  private final KeyQueue queue;
  private final KeyLocks locks;
  private KeyQueue.@Nullable Turn turn;

  KeyHolder(Keyspace keyspace, KeyLocks locks) {
    queue = keyspace.queue();
    this.locks = locks;
  }

  /** Locks their stripes, or for long work claims them. Any other keys are released. */
  void hold(KeySet keys, boolean isLong) {
    if (turn != null) {
      release();
    }
    if (!isLong) {
      locks.lock(keys);
      if (!locks.isClaimedByOthers(keys)) {
        return;
      }
    }
    locks.unlock();
    KeyQueue.Turn came = queue.join(keys).join();
    turn = came;
    locks.claim(came);
  }

  void release() {
    locks.unlock();
    if (turn != null) {
      turn.close();
      turn = null;
    }
  }
}
