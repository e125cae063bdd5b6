package io.sketchd.sketches.cardinality;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.Murmur2;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.Prefetchable;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Estimates how many different items it has seen, with the same answers as Redis's HyperLogLog.
 *
 * <p>An estimate is as likely too high as too low, with a standard error of at most 0.81%; counts
 * of a few dozen are nearly always exact. A sketch takes about two bytes an item up to 2,000 items,
 * and 12 KB from then on, however many more there are. Merging loses nothing: it gives the sketch
 * that adding both sides' items would.
 *
 * <pre>{@code
 * HyperLogLog visitors = HyperLogLog.create();
 * visitors.add("user:42");
 * visitors.estimateCount(); // 1
 * }</pre>
 */
public final class HyperLogLog implements Sketch<HyperLogLog>, Diagnosable, Prefetchable, CopyCost {
  private static final long SEED = 0xadc83b19L;

  private static final double STANDARD_ERROR = 1.04 / Math.sqrt(DenseRegisters.COUNT);

  /** The value of a register whose item's hash has only zeros beyond the index. */
  private static final int SATURATED = Long.SIZE - DenseRegisters.INDEX_BITS + 1;

  /*
   * Redis's string is "HYLL", the encoding, three unused bytes, and a little-endian cached count
   * whose top bit marks it as stale; then the registers.
   */
  private static final byte[] MAGIC = "HYLL".getBytes(US_ASCII);
  private static final int HEADER_LENGTH = 16;
  private static final byte DENSE = 0;
  private static final byte SPARSE = 1;
  private static final byte STALE = (byte) 0x80;

  /** Redis's default {@code hll-sparse-max-bytes}. */
  private static final int MAX_SPARSE_STRING = 3000;

  private static final StoredForm FORM = new StoredForm("HyperLogLog", 1, HashId.MURMUR2_64A);
  private static final long SHALLOW_SIZE = Footprint.object(3, Long.BYTES);
  private static final long UNKNOWN = -1;
  private static final char[] NO_ENTRIES = {};

  /** The registers until {@link #dense} takes over, which it does for good. */
  private char[] sparse;

  private long @Nullable [] dense;
  private long cachedCount = UNKNOWN;

  /** Only a dense sketch records its changes: a sparse one is as quick to copy as to add to. */
  private @Nullable Journal journal;

  private HyperLogLog(char[] sparse, long @Nullable [] dense) {
    this.sparse = sparse;
    this.dense = dense;
  }

  /** Returns an empty sketch. */
  public static HyperLogLog create() {
    return new HyperLogLog(SparseRegisters.empty(), null);
  }

  /** Returns the most heap that a sketch takes. Any write may bring it there. */
  public static long maxSizeInBytes() {
    return SHALLOW_SIZE + DenseRegisters.SIZE;
  }

  /**
   * Returns whether bytes have the header of a Redis HyperLogLog and, if dense, its length. Sparse
   * registers may still be damaged.
   */
  public static boolean isRedisString(byte[] data, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, data.length);
    if (length < HEADER_LENGTH
        || !Arrays.equals(data, offset, offset + MAGIC.length, MAGIC, 0, MAGIC.length)) {
      return false;
    }
    byte encoding = data[offset + MAGIC.length];
    return encoding == SPARSE
        || (encoding == DENSE && length == HEADER_LENGTH + DenseRegisters.PACKED_BYTES);
  }

  /**
   * Reads what Redis's {@code GET} gives for a HyperLogLog. The count cached in it is ignored.
   *
   * @throws SketchFormatException if the bytes are not a HyperLogLog, or are damaged
   */
  public static HyperLogLog fromRedisString(byte[] data, int offset, int length)
      throws SketchFormatException {
    FORM.check(isRedisString(data, offset, length), "header");
    return decode(
        data[offset + MAGIC.length], data, offset + HEADER_LENGTH, length - HEADER_LENGTH);
  }

  /** Reads what {@link #writeTo} wrote. */
  public static HyperLogLog readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, SEED);
    byte encoding = in.readByte();
    int length = in.readUnsignedShort();
    FORM.check(
        encoding == SPARSE || (encoding == DENSE && length == DenseRegisters.PACKED_BYTES),
        "encoding");
    byte[] registers = new byte[length];
    in.readFully(registers);
    // Only decoding tells the size, and no input can make it more than 12 KB.
    HyperLogLog sketch = decode(encoding, registers, 0, length);
    budget.reserve(sketch.sizeInBytes());
    return sketch;
  }

  /** Estimates how many different items the sketches have seen between them, changing none. */
  public static long estimateUnionCount(Iterable<HyperLogLog> sketches) {
    Iterator<HyperLogLog> rest = sketches.iterator();
    if (!rest.hasNext()) {
      return 0;
    }
    // The last merge is made while counting, so two dense sketches need no copy.
    HyperLogLog first = rest.next();
    HyperLogLog last = rest.hasNext() ? rest.next() : first;
    long[] union = rest.hasNext() ? first.denseRegisters().clone() : first.denseRegisters();
    for (; rest.hasNext(); last = rest.next()) {
      last.mergeInto(union);
    }
    return estimate(DenseRegisters.histogramOfUnion(union, last.denseRegisters()));
  }

  /** Adds an item, and returns whether that changed the sketch. If so, the item is new. */
  public boolean add(byte[] data, int offset, int length) {
    long hash = Murmur2.hash64(data, offset, length, SEED);
    int zeros = Long.numberOfTrailingZeros(hash >>> DenseRegisters.INDEX_BITS);
    return raise((int) hash & (DenseRegisters.COUNT - 1), Math.min(zeros + 1, SATURATED));
  }

  /** Adds an item, and returns whether that changed the sketch. If so, the item is new. */
  public boolean add(byte[] item) {
    return add(item, 0, item.length);
  }

  /** Adds an item's UTF-8 bytes, and returns whether that changed the sketch. */
  public boolean add(String item) {
    return add(item.getBytes(UTF_8));
  }

  /** For sketchd's server; not API. */
  @Override
  public int locate(byte[] data, int offset, int length, long[] places, int from) {
    places[from] = Murmur2.hash64(data, offset, length, SEED) & (DenseRegisters.COUNT - 1);
    return from + 1;
  }

  /** For sketchd's server; not API. */
  @Override
  public int touch(long[] places, int from, int to) {
    long[] words = dense;
    int sum = 0;
    for (int i = from; i < to && words != null; i++) {
      sum += DenseRegisters.touch(words, (int) places[i]);
    }
    return sum;
  }

  /** Adds every item that {@code other} has seen. */
  public void merge(HyperLogLog other) {
    if (other.dense == null) {
      SparseRegisters.forEach(other.sparse, this::raise);
    } else {
      if (journal != null) {
        recordRegisters(journal);
      }
      other.mergeInto(makeDense());
      cachedCount = UNKNOWN;
    }
  }

  /** Estimates the number of different items added. Asking again before a change costs nothing. */
  public long estimateCount() {
    if (cachedCount == UNKNOWN) {
      cachedCount = estimate(histogram());
    }
    return cachedCount;
  }

  /**
   * Returns bytes that Redis takes as this HyperLogLog when given them by {@code SET}. They are
   * sparse where Redis's would be, and have no cached count.
   */
  public byte[] toRedisString() {
    if (dense == null) {
      byte[] runs = RegisterRuns.encode(sparse);
      if (HEADER_LENGTH + runs.length <= MAX_SPARSE_STRING) {
        byte[] string = newRedisString(SPARSE, runs.length);
        System.arraycopy(runs, 0, string, HEADER_LENGTH, runs.length);
        return string;
      }
    }
    byte[] string = newRedisString(DENSE, DenseRegisters.PACKED_BYTES);
    DenseRegisters.pack(denseRegisters(), string, HEADER_LENGTH);
    return string;
  }

  @Override
  public Health health() {
    int[] histogram = histogram();
    int saturated = Arrays.stream(histogram, SATURATED, histogram.length).sum();
    return Health.builder(Health.ErrorKind.RELATIVE, estimate(histogram))
        .hash(HashId.MURMUR2_64A.label())
        .errorNow(STANDARD_ERROR)
        .fill(1 - (double) histogram[0] / DenseRegisters.COUNT)
        .problemIf(
            saturated > DenseRegisters.COUNT / 2,
            Health.Status.FULL,
            "Its registers are at their limit, as only crafted input leaves them: rebuild it.")
        .build();
  }

  @Override
  public long sizeInBytes() {
    return dense == null
        ? SHALLOW_SIZE + Footprint.array(sparse.length, Character.BYTES)
        : maxSizeInBytes();
  }

  @Override
  public HyperLogLog copy() {
    if (dense != null && Journal.isOpening()) {
      journal = Journal.join(journal, () -> journal = null);
      return this;
    }
    return dense == null
        ? new HyperLogLog(sparse.clone(), null)
        : new HyperLogLog(NO_ENTRIES, dense.clone());
  }

  @Override
  public long copyCost(Purpose purpose) {
    return dense != null && purpose == Purpose.SAVEPOINT ? Journal.STEP_SIZE : sizeInBytes();
  }

  /** Writes the header, {@code u8 encoding, u16 length}, and the registers as Redis codes them. */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    byte[] registers;
    if (dense == null) {
      registers = RegisterRuns.encode(sparse);
    } else {
      registers = new byte[DenseRegisters.PACKED_BYTES];
      DenseRegisters.pack(dense, registers, 0);
    }
    FORM.writeHeader(out, SEED);
    out.writeByte(dense == null ? SPARSE : DENSE);
    out.writeShort(registers.length);
    out.write(registers);
  }

  private int[] histogram() {
    return dense == null
        ? SparseRegisters.histogram(sparse)
        : DenseRegisters.histogramOfUnion(dense, dense);
  }

  private boolean raise(int index, int value) {
    if (journal != null) {
      recordRaise(journal, index, value);
    }
    boolean raised =
        dense == null ? raiseSparse(index, value) : DenseRegisters.raise(dense, index, value);
    if (raised) {
      cachedCount = UNKNOWN;
    }
    return raised;
  }

  private void recordRaise(Journal steps, int index, int value) {
    int before = DenseRegisters.get(denseRegisters(), index);
    if (value <= before) {
      return;
    }
    if (steps.bytes() > DenseRegisters.SIZE / 8) {
      recordRegisters(steps);
      return;
    }
    steps.record(
        0,
        () -> {
          DenseRegisters.flip(denseRegisters(), index, value ^ before);
          cachedCount = UNKNOWN;
        });
  }

  private void recordRegisters(Journal steps) {
    long[] before = denseRegisters().clone();
    steps.record(
        DenseRegisters.SIZE,
        () -> {
          dense = before;
          cachedCount = UNKNOWN;
        });
    journal = null;
  }

  private boolean raiseSparse(int index, int value) {
    int position = SparseRegisters.find(sparse, index);
    if (position >= 0 && SparseRegisters.valueAt(sparse, position) >= value) {
      return false;
    }
    if (value > SparseRegisters.MAX_VALUE
        || (position < 0 && SparseRegisters.entries(sparse) == SparseRegisters.MAX_ENTRIES)) {
      DenseRegisters.raise(makeDense(), index, value);
    } else if (position < 0) {
      sparse = SparseRegisters.insert(sparse, ~position, index, value);
    } else {
      SparseRegisters.replace(sparse, position, value);
    }
    return true;
  }

  private long[] makeDense() {
    dense = denseRegisters();
    sparse = NO_ENTRIES;
    return dense;
  }

  /** Returns the sketch's own registers if it is dense, and otherwise a dense copy. */
  private long[] denseRegisters() {
    if (dense != null) {
      return dense;
    }
    long[] words = DenseRegisters.empty();
    SparseRegisters.forEach(sparse, (index, value) -> DenseRegisters.flip(words, index, value));
    return words;
  }

  private void mergeInto(long[] words) {
    if (dense == null) {
      SparseRegisters.forEach(sparse, (index, value) -> DenseRegisters.raise(words, index, value));
    } else {
      DenseRegisters.raiseAll(words, dense);
    }
  }

  private static long estimate(int[] histogram) {
    return ErtlEstimator.estimate(histogram, DenseRegisters.COUNT, SATURATED);
  }

  private static HyperLogLog decode(byte encoding, byte[] data, int offset, int length)
      throws SketchFormatException {
    if (encoding == DENSE) {
      return new HyperLogLog(NO_ENTRIES, DenseRegisters.unpack(data, offset));
    }
    HyperLogLog sketch = create();
    FORM.check(RegisterRuns.decode(data, offset, length, sketch::raise), "number of registers");
    return sketch;
  }

  private static byte[] newRedisString(byte encoding, int registerBytes) {
    byte[] string = Arrays.copyOf(MAGIC, HEADER_LENGTH + registerBytes);
    string[MAGIC.length] = encoding;
    string[HEADER_LENGTH - 1] = STALE;
    return string;
  }
}
