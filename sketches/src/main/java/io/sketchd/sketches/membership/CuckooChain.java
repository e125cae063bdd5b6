package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.work.MeteredBudget;
import io.sketchd.sketches.memory.MemoryBudget;
import java.util.Arrays;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** The tables of a cuckoo filter, oldest first: which one takes a fingerprint, and their number. */
final class CuckooChain {
  /*
   * No table is smaller than an older one. Fingerprints that collide in one table therefore collide
   * in all older ones, which is why a removal must take the newest match, and why a fingerprint may
   * move to an older table but not back.
   *
   * Compaction sweeps the newest table into the older ones, and drops it on reaching its end. The
   * sweep is done in steps. In between, new fingerprints go to the older tables, so that the part
   * already swept stays empty. The first fingerprint that finds no room there ends the compaction:
   * the table cannot be dropped, and moving more to smaller tables would only raise the error.
   */

  /** The value of {@link #swept} when no compaction is under way. */
  static final long IDLE = -1;

  /** The work of trying a table, with its cache misses, in units of one read. */
  private static final int TABLE_WORK = 8;

  private static final int MAX_COMPACTION_KICKS = 100;
  private static final int FIRST_STAGE_KICKS = 32;
  private static final int STAGE_GROWTH = 8;
  private static final long SHALLOW_SIZE = Footprint.object(2, 2 * Long.BYTES + 2 * Integer.BYTES);

  private final int maxKicks;
  private final int expansion;
  private final CuckooTable oldest;
  private CuckooTable[] tables;
  private long swept;
  private long sizeInBytes;

  CuckooChain(int maxKicks, int expansion, long swept, CuckooTable[] tables) {
    this.maxKicks = maxKicks;
    this.expansion = expansion;
    this.swept = swept;
    this.oldest = tables[0];
    this.tables = tables;
    this.sizeInBytes =
        overhead(tables.length) + Arrays.stream(tables).mapToLong(CuckooTable::sizeInBytes).sum();
  }

  /** Returns the size of a chain without that of its tables. */
  static long overhead(int tables) {
    return SHALLOW_SIZE + Footprint.array(tables, Footprint.REFERENCE);
  }

  boolean contains(long hash, int fingerprint) {
    for (int i = tables.length - 1; i > 0; i--) {
      if (tables[i].count(hash, fingerprint) != 0) {
        return true;
      }
    }
    return oldest.count(hash, fingerprint) != 0;
  }

  int count(long hash, int fingerprint) {
    int count = 0;
    for (CuckooTable table : tables) {
      count += table.count(hash, fingerprint);
    }
    return count;
  }

  boolean remove(long hash, int fingerprint) {
    for (int i = tables.length - 1; i >= 0; i--) {
      if (tables[i].remove(hash, fingerprint)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Stores a fingerprint, growing if need be. If that fails, nothing has changed.
   *
   * @param undo receives, at its front, the steps that reverse each change
   */
  boolean insert(long hash, int fingerprint, MemoryBudget budget, @Nullable Deque<Runnable> undo) {
    if (isCompacting()
        && placeInOldest(tables.length - 1, hash, fingerprint, maxKicks, budget, undo)) {
      return true;
    }
    boolean placed =
        placeInOldest(tables.length, hash, fingerprint, maxKicks, budget, undo)
            || (grow(budget, undo)
                && placeInOldest(tables.length, hash, fingerprint, 0, budget, undo));
    if (placed && isCompacting()) {
      long before = swept;
      stopCompaction();
      if (undo != null) {
        undo.push(() -> swept = before);
      }
    }
    return placed;
  }

  /** Starts a compaction, if the older tables have slots for this many items. */
  void startCompaction(long items) {
    long olderSlots = 0;
    for (int i = 0; i < tables.length - 1; i++) {
      olderSlots += tables[i].slotCount();
    }
    swept = tables.length > 1 && items <= olderSlots ? 0 : IDLE;
  }

  /** Goes on with the compaction, if there is one, for about as long as so many reads. */
  void compact(long work, long items) {
    for (long left = work; left > 0 && isCompacting(); left--) {
      CuckooTable newest = newest();
      if (swept == newest.slotCount()) {
        dropNewest();
        left -= tables.length;
        startCompaction(items);
      } else if (newest.get(swept) == CuckooTable.FREE) {
        swept += newest.isFreeWord(swept) ? Long.BYTES : 1;
      } else {
        left -= (long) tables.length * (TABLE_WORK + newest.bucketSize());
        moveToOlder(newest, swept);
      }
    }
  }

  /** Returns about how many nanoseconds it takes to look for a fingerprint in so many tables. */
  long workToSearch(int count) {
    return 3L * count * (TABLE_WORK + oldest.bucketSize());
  }

  void stopCompaction() {
    swept = IDLE;
  }

  boolean isCompacting() {
    return swept != IDLE;
  }

  /** Returns how many slots at the start of the newest table a compaction has emptied, or IDLE. */
  long swept() {
    return swept;
  }

  boolean canGrow() {
    return tables.length < CuckooFilter.MAX_TABLES
        && CuckooTable.isPossible(newest().buckets() * expansion, newest().bucketSize());
  }

  int length() {
    return tables.length;
  }

  /** Unlike {@link #table}, this may be called while another thread replaces the array. */
  CuckooTable oldest() {
    return oldest;
  }

  CuckooTable table(int index) {
    return tables[index];
  }

  int maxKicks() {
    return maxKicks;
  }

  int expansion() {
    return expansion;
  }

  long sizeInBytes() {
    return sizeInBytes;
  }

  CuckooChain copy() {
    CuckooTable[] copies = Arrays.stream(tables).map(CuckooTable::copy).toArray(CuckooTable[]::new);
    return new CuckooChain(maxKicks, expansion, swept, copies);
  }

  long savedByCopy(Purpose purpose) {
    return Arrays.stream(tables).mapToLong(table -> table.savedByCopy(purpose)).sum();
  }

  /** Looks for a free slot in the first {@code count} tables, newest first, then kicks in that. */
  private boolean placeInOldest(
      int count,
      long hash,
      int fingerprint,
      int kicks,
      MemoryBudget budget,
      @Nullable Deque<Runnable> undo) {
    for (int i = count - 1; i >= 0; i--) {
      if (succeeded(tables[i], hash, tables[i].place(hash, fingerprint), undo)) {
        return true;
      }
    }
    CuckooTable last = tables[count - 1];
    long placement =
        budget instanceof MeteredBudget meter
            ? kickInStages(last, hash, fingerprint, kicks, meter)
            : last.placeByKicking(hash, fingerprint, kicks);
    return succeeded(last, hash, placement, undo);
  }

  /**
   * Most walks are short, so a long one is announced only when a shorter has failed, and left the
   * table as it was. The longer starts with the same kicks, so the stages change no result.
   */
  private static long kickInStages(
      CuckooTable table, long hash, int fingerprint, int mostKicks, MeteredBudget meter) {
    int kicks = Math.min(mostKicks, FIRST_STAGE_KICKS);
    long placement = table.placeByKicking(hash, fingerprint, kicks);
    if (placement == CuckooTable.NONE) {
      meter.expectWork(kicks * table.workToKick());
    }
    while (placement == CuckooTable.NONE && kicks < mostKicks) {
      kicks = Math.min(mostKicks, STAGE_GROWTH * kicks);
      meter.expectWork(kicks * table.workToKick());
      placement = table.placeByKicking(hash, fingerprint, kicks);
    }
    return placement;
  }

  private static boolean succeeded(
      CuckooTable table, long hash, long placement, @Nullable Deque<Runnable> undo) {
    if (placement != CuckooTable.NONE && undo != null) {
      undo.push(() -> table.undo(hash, placement));
    }
    return placement != CuckooTable.NONE;
  }

  private void moveToOlder(CuckooTable newest, long slot) {
    int kicks = Math.min(maxKicks, MAX_COMPACTION_KICKS);
    if (placeInOldest(
        tables.length - 1,
        newest.bucketOf(slot),
        newest.get(slot),
        kicks,
        MemoryBudget.UNLIMITED,
        null)) {
      newest.set(slot, CuckooTable.FREE);
    } else {
      stopCompaction();
    }
  }

  private boolean grow(MemoryBudget budget, @Nullable Deque<Runnable> undo) {
    if (!canGrow()) {
      return false;
    }
    int count = tables.length;
    long buckets = newest().buckets() * expansion;
    int bucketSize = newest().bucketSize();
    long growth = CuckooTable.sizeFor(buckets, bucketSize) + overhead(count + 1) - overhead(count);
    budget.reserve(growth);
    CuckooTable[] longer = Arrays.copyOf(tables, count + 1);
    longer[count] = CuckooTable.empty(buckets, bucketSize);
    tables = longer;
    sizeInBytes += growth;
    if (undo != null) {
      undo.push(this::dropNewest);
    }
    return true;
  }

  private void dropNewest() {
    int count = tables.length;
    sizeInBytes -= newest().sizeInBytes() + overhead(count) - overhead(count - 1);
    newest().discard();
    tables = Arrays.copyOf(tables, count - 1);
  }

  private CuckooTable newest() {
    return tables[tables.length - 1];
  }
}
