package io.sketchd.server.keyspace;

import io.sketchd.server.memory.MemoryAccount;
import io.sketchd.server.memory.Overdraft;
import io.sketchd.server.process.WorkMeter;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * One thread's reads and changes of the keys that it holds, with all that must go with a change:
 * expiry, memory, the running snapshot, watchers and waiters.
 *
 * <p>A command is {@link #begin}, any finds and changes, {@link #endStep}, and {@link #commit}; a
 * transaction has several steps. Until the commit, {@link #rollBackTo} takes back every change to
 * the tables, and those to values that were {@link #update}d with savepoints on.
 */
public final class UnitOfWork {
  /** What becomes of a key that is past its time. */
  public enum Expiry {
    /** It is removed, and the log told. */
    REMOVE,
    /** It is not found, and stays: nothing may be logged now. */
    HIDE,
    /** It is found, since the log that is being replayed says when each key went. */
    IGNORE
  }

  /** Why a key goes that no command asked to remove. */
  enum Drop {
    EXPIRED,
    EVICTED,
    /** Its slot is another shard's. */
    MOVED
  }

  /** The most bytes of pages that a write copies in a nanosecond of its estimated work. */
  private static final long PAGE_BYTES_PER_NANO = 1024;

  private static final long SERVING_NANOS_PER_BYTE = 4;

  final Keyspace keyspace;
  final KeyLocks locks;
  final Journal journal;
  final UndoLog undo;
  final Keyspace.Tally tally;
  final Queue<KeyId> readyKeys = new ArrayDeque<>();
  private final KeySet keys = new KeySet();
  private final WorkMeter meter = new WorkMeter();
  private final MemoryAccount account;
  private final TableEditor editor;

  private long now;
  private Expiry expiry = Expiry.REMOVE;
  private boolean hasSteps;
  private boolean takesSavepoints;
  private boolean tablesChanged;
  private boolean hasUpdated;
  private long workBeforeStep;
  private int hits;
  private int misses;

  public UnitOfWork(Keyspace keyspace, Journal journal) {
    this.keyspace = keyspace;
    this.journal = journal;
    locks = new KeyLocks(keyspace, journal);
    tally = keyspace.newTally();
    account = new MemoryAccount(keyspace.memory(), this::bytesOfOwnKeys);
    editor = new TableEditor(keyspace, locks, account);
    undo = new UndoLog(keyspace, editor, account);
  }

  /** Returns the keys that the command declares, for the caller to fill. */
  public KeySet keys() {
    return keys;
  }

  public KeyLocks locks() {
    return locks;
  }

  public MemoryAccount memory() {
    return account;
  }

  public WorkMeter meter() {
    return meter;
  }

  /** Returns the time by which keys expire, in Unix milliseconds. */
  public long now() {
    return now;
  }

  public void begin(long now, Expiry expiry) {
    this.now = now;
    // Storing a reference costs a collector barrier, and this one seldom changes.
    if (this.expiry != expiry) {
      this.expiry = expiry;
    }
    hasSteps = false;
    takesSavepoints = false;
    hasUpdated = false;
    workBeforeStep = 0;
  }

  /**
   * Starts one command of a transaction, and returns the mark before it.
   *
   * @param savepoints false if nothing can fail once this command has changed a value
   */
  public int beginStep(boolean savepoints) {
    hasSteps = true;
    takesSavepoints = savepoints;
    hasUpdated = false;
    workBeforeStep = meter.spent();
    return undo.mark();
  }

  /** Returns a key's entry, or null if it is missing or has expired. */
  public @Nullable Entry find(int database, long hash, byte[] key, int offset, int length) {
    Stripe stripe = locks.stripeOf(hash);
    Entry entry = lookUp(stripe, database, hash, key, offset, length);
    if (entry != null && isExpired(entry)) {
      if (expiry == Expiry.REMOVE) {
        drop(stripe.partitions[database], entry, Drop.EXPIRED);
      }
      return null;
    }
    return entry;
  }

  public @Nullable Entry find(KeyId id) {
    return find(id.database, id.hash, id.key, 0, id.key.length);
  }

  /** Returns the size of a key's value, or 0 if it has none. It changes nothing. */
  public long sizeOf(int database, long hash, byte[] key, int offset, int length) {
    Entry entry = lookUp(locks.stripeOf(hash), database, hash, key, offset, length);
    return entry == null ? 0 : entry.sizeInBytes();
  }

  /** Counts a read for INFO's hits and misses. */
  public void countRead(boolean hit) {
    hits += hit ? 1 : 0;
    misses += hit ? 0 : 1;
  }

  /** Must be called before an entry's value is changed in place. */
  public void update(int database, long hash, Entry entry) {
    Partition partition = partition(database, hash);
    SnapshotView snapshot = keyspace.snapshot;
    if (snapshot != null) {
      keepForSnapshot(partition, entry);
      long work = Math.min(meter.spent() - workBeforeStep, Integer.MAX_VALUE);
      snapshot.shared.requireRoomToWrite(entry, work * PAGE_BYTES_PER_NANO);
    }
    if (hasSteps) {
      save(partition, entry);
    }
    hasUpdated = true;
    editor.open(partition, entry);
  }

  /** Creates a key, or gives it a new value while keeping its expiry. */
  @SuppressWarnings("unchecked")
  public Entry put(KeyId id, Value<?> value) {
    ValueType<Object> type = (ValueType<Object>) value.type();
    Entry entry = find(id);
    if (!tablesChanged) {
      // The last chance to refuse what the handler thought too small to reserve.
      long before = entry == null ? 0 : entry.sizeInBytes();
      long growth = Entry.overhead(id.key.length) + value.sizeInBytes() - before;
      if (growth > account.reserved()) {
        account.reserve(growth - account.reserved());
      }
    }
    expectServing(id, type, value.content());
    Partition partition = partition(id.database, id.hash);
    if (entry == null) {
      entry = create(partition, new Entry(id.key, (int) id.hash, type, value.content()));
    } else {
      replace(partition, entry, type, value.content());
    }
    undo.place(value.content());
    entry.markUsed(now);
    return entry;
  }

  /** Sets when a key expires, or {@link Entry#NEVER}. */
  public void setExpiry(int database, long hash, Entry entry, long time) {
    Partition partition = partition(database, hash);
    long before = entry.expiresAt();
    keepForSnapshot(partition, entry);
    editor.setExpiry(partition, entry, time);
    onUndo(() -> editor.setExpiry(partition, entry, before));
    tablesChanged = true;
  }

  public void delete(int database, long hash, Entry entry) {
    Partition partition = partition(database, hash);
    keepForSnapshot(partition, entry);
    remove(partition, entry, () -> announce(partition.stripe, database, entry));
    tablesChanged = true;
  }

  /**
   * Ends a command, and tells whether it changed anything.
   *
   * @param valuesChanged false if the values that were taken for updating are as they were
   */
  public boolean endStep(boolean valuesChanged) {
    boolean changed = editor.openedCount() == 0 ? tablesChanged : closeOpened(valuesChanged);
    tablesChanged = false;
    if (hasSteps) {
      account.endStep();
    }
    return changed;
  }

  private boolean closeOpened(boolean valuesChanged) {
    boolean changed = tablesChanged;
    for (int i = 0; i < editor.openedCount(); i++) {
      TableEditor.Opened slot = editor.opened(i);
      if (slot.entry().isOpen()) {
        changed |= close(slot, valuesChanged || tablesChanged);
      }
    }
    editor.closeAll();
    return changed;
  }

  /** Tells whether the running command has been handed a value to change. */
  public boolean hasUpdated() {
    return hasUpdated;
  }

  /** Ends a command that failed, and undoes the changes since a mark; 0 is the start. */
  public void rollBackTo(int mark) {
    undo.undoTo(mark);
    editor.closeAll();
    tablesChanged = false;
    account.endStep();
  }

  /** Undoes everything, even the counting of reads, and ends the unit. */
  public void rollBack() {
    rollBackTo(0);
    hits = 0;
    misses = 0;
    account.cancelOverdraft();
    commit();
  }

  /** Makes the changes final and known, and returns what must be evicted for them, if anything. */
  public @Nullable Overdraft commit() {
    undo.commit();
    if ((hits | misses) != 0) {
      tally.hits += hits;
      tally.misses += misses;
      hits = 0;
      misses = 0;
    }
    return account.close();
  }

  /** Returns a key that a client is blocked on and that has changed since, if there is one. */
  public @Nullable KeyId nextReadyKey() {
    return readyKeys.poll();
  }

  /** Replaces the scratch space, between commands. */
  public void renew() {
    editor.renew();
    undo.renew();
  }

  /** Returns a key's entry if the key is held and live. It changes nothing. */
  @Nullable Entry findLive(KeyId id) {
    if (!locks.holds(id.hash)) {
      return null;
    }
    Entry entry = lookUp(id.stripe, id.database, id.hash, id.key, 0, id.key.length);
    return entry == null || isExpired(entry) ? null : entry;
  }

  boolean isExpired(Entry entry) {
    return entry.isExpired(now) && expiry != Expiry.IGNORE;
  }

  /** Tells whether this thread may use an entry of a stripe that it has locked. */
  boolean holds(Partition partition, Entry entry) {
    return partition.stripe.claimCount == 0
        || locks.holds(keyspace.hash(entry.key, 0, entry.key.length));
  }

  /** Removes a key that no command asked to remove. */
  void drop(Partition partition, Entry entry, Drop cause) {
    if (partition.unsavedIn != null) {
      partition.unsavedIn.takeOver(partition, entry);
    }
    int database = partition.database;
    remove(
        partition,
        entry,
        () -> {
          if (cause == Drop.EXPIRED) {
            // A watch knows when its keys expire, and one that began since must not break.
            tally.expired++;
            tally.changes++;
          } else {
            tally.evicted += cause == Drop.EVICTED ? 1 : 0;
            announce(partition.stripe, database, entry);
          }
        });
    journal.keyDropped(database, now, entry.key);
  }

  /** Counts the work of those who wait for a key, and may take all of the value that it gets. */
  void expectServing(KeyId key, ValueType<Object> type, Object content) {
    KeyRegistry<Waiter> waiters = key.stripe.waiters;
    if (!waiters.isEmpty() && waiters.anyMatch(key, waiter -> waiter.waitsFor(type))) {
      meter.expect(SERVING_NANOS_PER_BYTE * type.sizeInBytes(content));
    }
  }

  void closeEntries() {
    editor.closeAll();
  }

  /** Notes a change to whole databases. */
  void changedWholesale(UndoLog.Change change) {
    undo.add(change);
    account.recountEvictable();
    tablesChanged = true;
  }

  private @Nullable Entry lookUp(
      Stripe stripe, int database, long hash, byte[] key, int offset, int length) {
    locks.enter(stripe);
    Entry entry = stripe.partitions[database].keys.find((int) hash, key, offset, length);
    locks.leave(stripe);
    return entry;
  }

  private Partition partition(int database, long hash) {
    return locks.stripeOf(hash).partitions[database];
  }

  private void keepForSnapshot(Partition partition, Entry entry) {
    SnapshotView snapshot = partition.unsavedIn;
    if (snapshot != null) {
      snapshot.keep(partition, entry, meter);
    }
  }

  private void save(Partition partition, Entry entry) {
    boolean isSaved = undo.hasSavepoint(entry);
    if (!isSaved && !takesSavepoints) {
      return;
    }
    long bytes = isSaved ? 0 : entry.type.savepointSize(entry.content);
    // A savepoint records about a byte for each nanosecond of work, and seldom more than the value.
    account.requireRoomForUndo(
        bytes + Math.min(entry.sizeInBytes(), meter.spent() - workBeforeStep));
    if (!isSaved) {
      meter.expect(bytes / 4);
      undo.takeSavepoint(partition, entry, bytes);
    }
  }

  private Entry create(Partition partition, Entry entry) {
    entry.setEpoch(partition.stripe.epochOf(entry));
    editor.link(partition, entry);
    onUndo(() -> editor.unlink(partition, entry));
    return entry;
  }

  private void replace(Partition partition, Entry entry, ValueType<Object> type, Object content) {
    keepForSnapshot(partition, entry);
    ValueType<Object> oldType = entry.type;
    Object oldContent = entry.content;
    if (hasSteps) {
      undo.displace(entry);
    }
    editor.setValue(partition, entry, type, content);
    onUndo(() -> editor.setValue(partition, entry, oldType, undo.current(oldContent)));
    tablesChanged = true;
  }

  private void remove(Partition partition, Entry entry, Runnable atCommit) {
    long expiresAt = entry.expiresAt();
    if (hasSteps) {
      undo.displace(entry);
    }
    editor.unlink(partition, entry);
    undo.add(
        new UndoLog.Change() {
          @Override
          public void undo() {
            entry.content = undo.current(entry.content);
            editor.link(partition, entry);
            editor.setExpiry(partition, entry, expiresAt);
          }

          @Override
          public void commit() {
            atCommit.run();
          }
        });
  }

  private boolean close(TableEditor.Opened slot, boolean valueChanged) {
    Partition partition = slot.partition();
    Entry entry = slot.entry();
    boolean changed;
    if (entry.type.isEmpty(entry.content)) {
      remove(partition, entry, () -> {});
      changed = !slot.created;
    } else {
      editor.close(partition, entry);
      changed = valueChanged || slot.created;
    }
    if (hasSteps) {
      undo.measureSavepoint(entry);
    }
    if (changed && hasSteps) {
      announceAtCommit(partition.stripe, partition.database, entry);
    } else if (changed) {
      announce(partition.stripe, partition.database, entry);
    }
    return changed;
  }

  private void announceAtCommit(Stripe stripe, int database, Entry entry) {
    undo.add(
        new UndoLog.Change() {
          @Override
          public void commit() {
            announce(stripe, database, entry);
          }
        });
  }

  private void announce(Stripe stripe, int database, Entry entry) {
    tally.changes++;
    if (!stripe.watches.isEmpty() || !stripe.waiters.isEmpty()) {
      KeyId key = keyspace.id(database, entry.key);
      stripe.watches.forEach(key, Watch::keyChanged);
      if (stripe.waiters.has(key)) {
        readyKeys.add(key);
      }
    }
  }

  private void onUndo(Runnable action) {
    undo.add(
        new UndoLog.Change() {
          @Override
          public void undo() {
            action.run();
          }
        });
  }

  private long bytesOfOwnKeys(boolean onlyExpiring) {
    long[] bytes = {0};
    keys.forEach(
        hash -> {
          Stripe stripe = locks.stripeOf(hash);
          locks.enter(stripe);
          for (Partition partition : stripe.partitions) {
            Entry entry = partition.keys.findByHash((int) hash);
            if (entry != null && !entry.isOpen() && (entry.expiry != null || !onlyExpiring)) {
              bytes[0] += entry.bookedBytes();
            }
          }
          locks.leave(stripe);
        });
    return bytes[0];
  }
}
