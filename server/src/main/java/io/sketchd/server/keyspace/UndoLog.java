package io.sketchd.server.keyspace;

import io.sketchd.server.memory.MemoryAccount;
import io.sketchd.sketches.internal.memory.Savepoint;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a command or a transaction has changed so far, in order. Each change is either undone or
 * committed, and nobody hears of it before it is committed.
 */
final class UndoLog {
  /** One change. Unless it says otherwise, there is nothing to do at either end. */
  interface Change {
    default void undo() {}

    default void commit() {}
  }

  /** A smaller value that is put under another key is simply counted twice. */
  private static final long TRACKED_BYTES = 16 * 1024;

  private static final int USUAL_CHANGES = 64;

  private final Keyspace keyspace;
  private final TableEditor editor;
  private final MemoryAccount account;
  private List<Change> changes = new ArrayList<>();
  private int size;
  // All three go by a value's identity, since RENAME takes one to another entry. Few are needed.
  private @Nullable IdentityHashMap<Object, SavedValue> savepoints;
  private @Nullable IdentityHashMap<Object, Object> rolledBackAs;
  private @Nullable IdentityHashMap<Object, Long> displacedBytes;

  UndoLog(Keyspace keyspace, TableEditor editor, MemoryAccount account) {
    this.keyspace = keyspace;
    this.editor = editor;
    this.account = account;
  }

  /** Returns a place that {@link #undoTo} can go back to. */
  int mark() {
    return size;
  }

  void add(Change change) {
    changes.add(change);
    size++;
  }

  /** Undoes the changes since a mark, and leaves their entries open. */
  void undoTo(int mark) {
    while (size > mark) {
      changes.remove(--size).undo();
    }
  }

  /** Commits the changes that are left, and starts afresh. */
  void commit() {
    if (size == 0 && savepoints == null && displacedBytes == null) {
      return;
    }
    for (int i = 0; i < size; i++) {
      changes.get(i).commit();
    }
    if (size > USUAL_CHANGES) {
      renew();
    }
    changes.clear();
    size = 0;
    savepoints = null;
    rolledBackAs = null;
    displacedBytes = null;
  }

  /** Replaces the scratch space, between commands. */
  void renew() {
    changes = new ArrayList<>();
  }

  boolean hasSavepoint(Entry entry) {
    return savepoints != null && savepoints.containsKey(entry.content);
  }

  /** Keeps a way back from the changes that an entry's value is about to get. */
  void takeSavepoint(Partition partition, Entry entry, long bytes) {
    SavedValue saved = new SavedValue(partition, entry, bytes);
    savepoints = savepoints == null ? new IdentityHashMap<>() : savepoints;
    savepoints.put(entry.content, saved);
    account.keepForUndo(bytes);
    add(saved);
  }

  /** Counts what the savepoint of an entry's value, if it has one, has recorded. */
  void measureSavepoint(Entry entry) {
    SavedValue saved = savepoints == null ? null : savepoints.get(entry.content);
    if (saved != null) {
      long recorded = saved.savepoint.recordedBytes();
      account.keepForUndo(recorded - saved.recordedBytes);
      saved.recordedBytes = recorded;
    }
  }

  /** Counts a value that is about to leave its entry, and that a rollback would bring back. */
  void displace(Entry entry) {
    long bytes = entry.sizeInBytes();
    account.keepForUndo(bytes);
    if (bytes >= TRACKED_BYTES) {
      displacedBytes = displacedBytes == null ? new IdentityHashMap<>() : displacedBytes;
      displacedBytes.put(entry.content, bytes);
    }
  }

  /** Stops counting a displaced value that is in an entry again. */
  void place(Object content) {
    Long bytes = displacedBytes == null ? null : displacedBytes.remove(content);
    if (bytes != null) {
      account.keepForUndo(-bytes);
    }
  }

  /** Returns what stands for a value now: rolling back a savepoint may give another object. */
  Object current(Object content) {
    Object next = rolledBackAs == null ? null : rolledBackAs.get(content);
    return next == null ? content : current(next);
  }

  private final class SavedValue implements Change {
    private final Partition partition;
    private final Entry entry;
    private final Savepoint<Object> savepoint;
    private final long bytes;
    private long recordedBytes;

    SavedValue(Partition partition, Entry entry, long bytes) {
      this.partition = partition;
      this.entry = entry;
      this.bytes = bytes;
      savepoint = entry.type.savepoint(entry.content);
    }

    @Override
    @SuppressWarnings("ReferenceEquality")
    public void undo() {
      editor.open(partition, entry);
      Object changed = entry.content;
      Object restored = savepoint.rollBack();
      Objects.requireNonNull(savepoints).remove(changed);
      account.keepForUndo(-bytes - recordedBytes);
      if (restored != changed) {
        rolledBackAs = rolledBackAs == null ? new IdentityHashMap<>() : rolledBackAs;
        rolledBackAs.put(changed, restored);
        SnapshotView snapshot = keyspace.snapshot;
        if (snapshot != null) {
          snapshot.shared.replaced(changed, restored);
        }
        editor.setValue(partition, entry, entry.type, restored);
      }
    }

    @Override
    public void commit() {
      savepoint.release();
    }
  }
}
