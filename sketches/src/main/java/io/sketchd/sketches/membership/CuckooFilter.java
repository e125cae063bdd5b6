package io.sketchd.sketches.membership;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.Modulus;
import io.sketchd.sketches.internal.hash.Murmur2;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Prefetchable;
import io.sketchd.sketches.internal.work.ItemWork;
import io.sketchd.sketches.internal.work.MeteredBudget;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * A filter from which items can be removed, with the hashes and tables of Redis's.
 *
 * <p>It never denies an item that it holds, provided that only items which were added are removed.
 * Each full table claims other items at a rate of about {@code 2 * bucketSize / 255}: 1.6% with
 * buckets of two. A table is added whenever an item finds no room, so the error grows with the
 * filter. A slot costs one byte. An item added twice takes two slots, and needs two removals.
 */
public final class CuckooFilter
    implements CountingFilter,
        ChunkedDump,
        Diagnosable,
        Sketch<CuckooFilter>,
        Prefetchable,
        CopyCost,
        ItemWork {
  /*
   * Fan et al., "Cuckoo Filter: Practically Better Than Bloom" (2014). CuckooTable holds the
   * buckets and the kicking, and CuckooChain the growth and the compaction.
   */

  /** The most slots in a bucket. */
  public static final int MAX_BUCKET_SIZE = 255;

  /** The most kicks that an add may be allowed. */
  public static final int MAX_KICKS = 65535;

  /** The most that a table's size can be, as a multiple of the last one's. */
  public static final int MAX_EXPANSION = 32768;

  /** The most tables. Long before a filter has this many, it claims nearly every item. */
  public static final int MAX_TABLES = 1024;

  /** The length of a {@link #dumpHeader}. */
  public static final int DUMP_HEADER_BYTES = CuckooHeader.BYTES;

  /** A removal's share of a compaction, in reads: some tens of microseconds. */
  private static final int COMPACTION_STEP = 8192;

  private static final long SEED = 0;
  static final int FINGERPRINTS = 255;
  private static final long FINGERPRINTS_RECIPROCAL = Modulus.reciprocal(FINGERPRINTS);
  private static final StoredForm FORM = new StoredForm("a cuckoo filter", 1, HashId.MURMUR2_64A);
  private static final long SHALLOW_SIZE = Footprint.object(1, 2 * Long.BYTES);

  private final CuckooChain chain;
  private long items;
  private long deletes;

  private CuckooFilter(CuckooChain chain, long items, long deletes) {
    this.chain = chain;
    this.items = items;
    this.deletes = deletes;
  }

  /** Returns an empty filter with Redis's defaults: buckets of 2, 20 kicks and equal tables. */
  public static CuckooFilter withCapacity(long capacity) {
    return create(capacity, 2, 20, 1, MemoryBudget.UNLIMITED);
  }

  /**
   * Returns an empty filter.
   *
   * @param capacity the first table's slots, rounded to give a power of two of buckets. Not all can
   *     be filled: with the defaults, a large table takes a little over half
   * @param bucketSize larger buckets fill further, and give more false positives
   * @param maxKicks how many fingerprints an add may move before it gives up on the newest table
   * @param expansion each table's size as a multiple of the last one's, rounded up to a power of
   *     two; 0 for a filter that never grows
   * @throws IllegalArgumentException if an argument is out of range
   */
  public static CuckooFilter create(
      long capacity, int bucketSize, int maxKicks, int expansion, MemoryBudget budget) {
    Ranges.check("bucketSize", bucketSize, 1, MAX_BUCKET_SIZE);
    Ranges.check("maxKicks", maxKicks, 1, MAX_KICKS);
    Ranges.check("expansion", expansion, 0, MAX_EXPANSION);
    long buckets = ceilingPowerOfTwo(capacity / bucketSize);
    if (capacity < bucketSize || !CuckooTable.isPossible(buckets, bucketSize)) {
      throw new IllegalArgumentException(
          "capacity must be from one bucket to a table of 2^44 slots: " + capacity);
    }
    int factor = (int) ceilingPowerOfTwo(expansion);
    return blank(new CuckooHeader(0, buckets, 0, 1, bucketSize, maxKicks, factor), budget);
  }

  /** Returns the filter that a {@link #dumpHeader} describes, ready to load its chunks. */
  public static CuckooFilter fromDumpHeader(byte[] header, MemoryBudget budget)
      throws SketchFormatException {
    return blank(CuckooHeader.read(Records.wrap(header), FORM), budget);
  }

  /** Reads what {@link #writeTo} wrote. */
  public static CuckooFilter readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, SEED);
    CuckooHeader header = CuckooHeader.read(Records.read(in, CuckooHeader.BYTES), FORM);
    long swept = in.readLong();
    long newestSlots = header.bucketsIn(header.tables() - 1) * header.bucketSize();
    FORM.check(
        swept == CuckooChain.IDLE || (header.tables() > 1 && swept >= 0 && swept <= newestSlots),
        "compaction");
    budget.reserve(SHALLOW_SIZE + CuckooChain.overhead(header.tables()));
    CuckooTable[] tables = new CuckooTable[header.tables()];
    for (int i = 0; i < tables.length; i++) {
      tables[i] = CuckooTable.readFrom(in, header.bucketsIn(i), header.bucketSize(), budget);
    }
    return assemble(header, swept, tables);
  }

  /** Adds an item, even if it is there already. The result is never {@link AddResult#PRESENT}. */
  @Override
  public AddResult add(byte[] data, int offset, int length) {
    return add(data, offset, length, MemoryBudget.UNLIMITED);
  }

  /** Adds an item. If that needs a new table and the budget refuses it, nothing changes. */
  public AddResult add(byte[] data, int offset, int length, MemoryBudget budget) {
    return insert(hash(data, offset, length), false, budget, null);
  }

  /**
   * Adds an item unless the filter claims it. Removing an item that was claimed in error, and so
   * not added, loses another.
   */
  public AddResult addIfAbsent(byte[] data, int offset, int length, MemoryBudget budget) {
    return insert(hash(data, offset, length), true, budget, null);
  }

  /** Adds items in order. If the budget refuses a table for any of them, nothing changes. */
  public AddResult[] addEach(ItemBatch batch, MemoryBudget budget) {
    return insertEach(batch, false, budget);
  }

  /** Is to {@link #addIfAbsent} what {@link #addEach} is to {@code add}. */
  public AddResult[] addEachIfAbsent(ItemBatch batch, MemoryBudget budget) {
    return insertEach(batch, true, budget);
  }

  @Override
  public boolean mightContain(byte[] data, int offset, int length) {
    long hash = hash(data, offset, length);
    return chain.contains(hash, fingerprint(hash));
  }

  /** Returns how many times the filter holds an item: never too low. */
  @Override
  public long estimateCount(byte[] data, int offset, int length) {
    long hash = hash(data, offset, length);
    return chain.count(hash, fingerprint(hash));
  }

  /**
   * Removes one copy of an item, and returns whether one was found. Once removals pass a tenth of
   * the items held, a compaction starts, of which each removal does a small, bounded part.
   */
  @Override
  public boolean remove(byte[] data, int offset, int length) {
    long hash = hash(data, offset, length);
    if (!chain.remove(hash, fingerprint(hash))) {
      return false;
    }
    items = Math.max(0, items - 1);
    deletes = Counts.saturatedSum(deletes, 1);
    if (chain.length() > 1 && deletes > items / 10 && !chain.isCompacting()) {
      startCompaction();
    }
    chain.compact(COMPACTION_STEP, items);
    return true;
  }

  /** Drops the newest tables while their contents fit the older ones, in time linear in size. */
  public void compact() {
    startCompaction();
    chain.compact(Long.MAX_VALUE, items);
  }

  @Override
  public long itemCount() {
    return items;
  }

  /** Returns the number of removals since a compaction last started. */
  public long removalCount() {
    return deletes;
  }

  /** Returns the number of tables. */
  public int tableCount() {
    return chain.length();
  }

  /** Returns the number of buckets in the first table. */
  public long bucketCount() {
    return chain.oldest().buckets();
  }

  /** Returns the number of slots in a bucket. */
  public int bucketSize() {
    return chain.oldest().bucketSize();
  }

  /** Returns how many fingerprints an add may move. */
  public int maxKicks() {
    return chain.maxKicks();
  }

  /** Returns each table's size as a multiple of the last one's, or 0 if the filter never grows. */
  public int expansion() {
    return chain.expansion();
  }

  @Override
  public Health health() {
    return health(Integer.MAX_VALUE);
  }

  /** Returns the health of a filter whose owner refuses items once it has so many tables. */
  public Health health(int maxTables) {
    return CuckooHealth.of(chain, items, maxTables);
  }

  @Override
  public byte[] dumpHeader() {
    return new CuckooHeader(
            items, bucketCount(), deletes, tableCount(), bucketSize(), maxKicks(), expansion())
        .toBytes();
  }

  @Override
  public byte[] dumpChunk(long position) {
    return find(position).read();
  }

  @Override
  public long chunkRoom(long position) {
    return find(position).room();
  }

  @Override
  public void loadChunk(long position, byte[] data, int offset, int length) {
    find(position).write(data, offset, length);
    // The chunk may have filled slots that a compaction has passed.
    chain.stopCompaction();
  }

  /** For sketchd's server; not API. */
  @Override
  public int locate(byte[] data, int offset, int length, long[] places, int from) {
    long hash = hash(data, offset, length);
    return chain.oldest().locate(hash, fingerprint(hash), places, from);
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToFind(int items) {
    return items * chain.workToSearch(chain.length());
  }

  /**
   * For sketchd's server; not API. Kicks, and the tables that a batch adds, show only by trying.
   * They are told to the budget, if that is a {@code MeteredBudget}.
   */
  @Override
  public long workToAdd(int items) {
    return workToFind(items);
  }

  /** For sketchd's server; not API. */
  @Override
  public int touch(long[] places, int from, int to) {
    return chain.oldest().slots().touch(places, from, to);
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE + chain.sizeInBytes();
  }

  @Override
  public CuckooFilter copy() {
    return new CuckooFilter(chain.copy(), items, deletes);
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - chain.savedByCopy(purpose);
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, SEED);
    out.write(dumpHeader());
    out.writeLong(chain.swept());
    for (int i = 0; i < chain.length(); i++) {
      chain.table(i).slots().writeTo(out);
    }
  }

  private AddResult insert(
      long hash, boolean onlyIfAbsent, MemoryBudget budget, @Nullable Deque<Runnable> undo) {
    int fingerprint = fingerprint(hash);
    if (onlyIfAbsent && chain.contains(hash, fingerprint)) {
      return AddResult.PRESENT;
    }
    if (!chain.insert(hash, fingerprint, budget, undo)) {
      return AddResult.FULL;
    }
    items = Counts.saturatedSum(items, 1);
    return AddResult.ADDED;
  }

  /** Whether a batch needs a table shows only by trying, so a refusal is met by undoing. */
  private AddResult[] insertEach(ItemBatch batch, boolean onlyIfAbsent, MemoryBudget budget) {
    AddResult[] results = new AddResult[batch.size()];
    Deque<Runnable> undo = new ArrayDeque<>(results.length);
    long itemsBefore = items;
    int tablesBefore = chain.length();
    try {
      for (int i = 0; i < results.length; i++) {
        long hash = hash(batch.array(i), batch.offset(i), batch.length(i));
        if (chain.length() > tablesBefore) {
          MeteredBudget.tell(budget, chain.workToSearch(chain.length() - tablesBefore));
        }
        results[i] = insert(hash, onlyIfAbsent, budget, undo);
      }
    } catch (RuntimeException refused) {
      undo.forEach(Runnable::run);
      items = itemsBefore;
      throw refused;
    }
    return results;
  }

  private void startCompaction() {
    deletes = 0;
    chain.startCompaction(items);
  }

  private DumpPosition find(long position) {
    return DumpPosition.find(position, chain.length(), index -> chain.table(index).slots());
  }

  private static CuckooFilter blank(CuckooHeader header, MemoryBudget budget) {
    long size = SHALLOW_SIZE + CuckooChain.overhead(header.tables());
    for (int i = 0; i < header.tables(); i++) {
      size += CuckooTable.sizeFor(header.bucketsIn(i), header.bucketSize());
    }
    budget.reserve(size);
    CuckooTable[] tables = new CuckooTable[header.tables()];
    Arrays.setAll(tables, i -> CuckooTable.empty(header.bucketsIn(i), header.bucketSize()));
    return assemble(header, CuckooChain.IDLE, tables);
  }

  private static CuckooFilter assemble(CuckooHeader header, long swept, CuckooTable[] tables) {
    CuckooChain chain = new CuckooChain(header.maxKicks(), header.expansion(), swept, tables);
    return new CuckooFilter(chain, header.items(), header.deletes());
  }

  private static long hash(byte[] data, int offset, int length) {
    return Murmur2.hash64(data, offset, length, SEED);
  }

  private static int fingerprint(long hash) {
    return (int) Modulus.reduce(hash, FINGERPRINTS, FINGERPRINTS_RECIPROCAL) + 1;
  }

  private static long ceilingPowerOfTwo(long value) {
    return value <= 1 ? value : Long.highestOneBit(value - 1) << 1;
  }
}
