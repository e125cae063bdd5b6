package io.sketchd.sketches.membership;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Prefetchable;
import io.sketchd.sketches.internal.work.HealthWork;
import io.sketchd.sketches.internal.work.ItemWork;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A Bloom filter that grows by layers as it fills, bit for bit as Redis's does.
 *
 * <p>It never denies an item that was added, and claims others at no more than the rate that was
 * asked for, however far it grows. At 1% the first layer costs 11 bits an item, and each further
 * layer 1.44 bits more than the last. A lookup may read every layer, so a good first capacity pays.
 */
public final class ScalableBloomFilter
    implements MembershipFilter,
        ChunkedDump,
        Diagnosable,
        Sketch<ScalableBloomFilter>,
        Prefetchable,
        CopyCost,
        ItemWork,
        HealthWork {
  /*
   * Almeida et al., "Scalable Bloom Filters" (2007). The layers' error rates are e/2, e/4, ...,
   * which sum to less than e.
   */

  /** The most that a layer's capacity can be, as a multiple of the last one's. */
  public static final int MAX_EXPANSION = 32768;

  /** How many items of a batch are tested together, and then set while their bits are in cache. */
  private static final int BLOCK = 128;

  private static final long PROBE_NANOS = 5;
  private static final int PASSES_TO_ADD = 3;
  private static final int PROBES_PER_OLDER_LAYER = 4;

  private static final StoredForm FORM =
      new StoredForm("a scalable Bloom filter", 1, HashId.MURMUR2_64A);
  private static final long SHALLOW_SIZE = Footprint.object(2, Byte.BYTES + Character.BYTES);

  private final byte options;
  private final char expansion;
  private OlderLayers older;
  private BloomFilter newest;

  /**
   * The state of one layer.
   *
   * @param bits the length of its bit array
   * @param hashes the number of bits that an item sets
   * @param capacity the number of items it was built for
   * @param items the number it holds
   * @param errorRate its rate of false positives when it holds its capacity
   */
  public record Layer(long bits, int hashes, long capacity, long items, double errorRate) {}

  private ScalableBloomFilter(int options, int expansion, BloomFilter... layers) {
    this.options = (byte) options;
    this.expansion = (char) expansion;
    this.older = OlderLayers.of(layers, layers.length - 1);
    this.newest = layers[layers.length - 1];
  }

  /** Returns an empty filter whose layers double in capacity, as {@link #create} would. */
  public static ScalableBloomFilter withCapacity(long capacity, double errorRate) {
    return create(capacity, errorRate, 2, true, MemoryBudget.UNLIMITED);
  }

  /**
   * Returns an empty filter.
   *
   * @param capacity the number of different items that the first layer takes
   * @param expansion each layer's capacity as a multiple of the last one's; 0 rules out scaling
   * @param scaling false for one layer at the whole error rate, which refuses items once full
   * @throws IllegalArgumentException if the expansion is out of range, or the first layer is one
   *     that {@link BloomFilter#withCapacity} refuses
   */
  public static ScalableBloomFilter create(
      long capacity, double errorRate, int expansion, boolean scaling, MemoryBudget budget) {
    Ranges.check("expansion", expansion, 0, MAX_EXPANSION);
    boolean grows = scaling && expansion != 0;
    double layerError = BloomFilter.cappedErrorRate(errorRate) / (grows ? 2 : 1);
    BloomShape shape = BloomFilter.shapeFor(capacity, layerError);
    budget.reserve(overhead(1) + BloomFilter.sizeFor(shape));
    int options = ScalableBloomHeader.NEW_FILTER | (grows ? 0 : ScalableBloomHeader.NON_SCALING);
    return new ScalableBloomFilter(options, expansion, BloomFilter.blank(shape, 0));
  }

  /**
   * Returns the filter that a {@link #dumpHeader} describes, ready to load its chunks.
   *
   * @throws SketchFormatException if the header is invalid; or, with an {@link
   *     UnsupportedOperationException} as its cause, if it asks for early Redis's 32-bit hashing
   */
  public static ScalableBloomFilter fromDumpHeader(byte[] header, MemoryBudget budget)
      throws SketchFormatException {
    ScalableBloomHeader parsed = ScalableBloomHeader.read(header, FORM);
    List<BloomHeader> layers = parsed.layers();
    budget.reserve(
        overhead(layers.size())
            + layers.stream().mapToLong(layer -> BloomFilter.sizeFor(layer.shape())).sum());
    return new ScalableBloomFilter(
        parsed.options(),
        parsed.expansion(),
        layers.stream()
            .map(layer -> BloomFilter.blank(layer.shape(), layer.items()))
            .toArray(BloomFilter[]::new));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static ScalableBloomFilter readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, BloomHash.SEED);
    int options = in.readUnsignedByte();
    int expansion = in.readUnsignedShort();
    int layerCount = in.readUnsignedShort();
    ScalableBloomHeader.check(layerCount, options, expansion, FORM);
    ScalableBloomHeader.checkHashWidth(options);
    budget.reserve(overhead(layerCount));
    BloomFilter[] layers = new BloomFilter[layerCount];
    for (int i = 0; i < layerCount; i++) {
      layers[i] = BloomFilter.readLayer(in, budget);
    }
    return new ScalableBloomFilter(options, expansion, layers);
  }

  @Override
  public AddResult add(byte[] data, int offset, int length) {
    return add(data, offset, length, MemoryBudget.UNLIMITED);
  }

  /** Adds an item. If that needs a new layer and the budget refuses it, nothing changes. */
  public AddResult add(byte[] data, int offset, int length, MemoryBudget budget) {
    long start = BloomHash.start(data, offset, length);
    long step = BloomHash.step(data, offset, length, start);
    return newest.test(start, step) ? AddResult.PRESENT : insert(start, step, budget);
  }

  /**
   * Adds items in order, faster than one by one. The budget is asked first for all the layers that
   * the new items could need, so that nothing changes if it refuses.
   */
  public AddResult[] addEach(ItemBatch items, MemoryBudget budget) {
    long[] hashes = BloomHash.ofEach(items);
    AddResult[] results = new AddResult[items.size()];
    if (results.length > newest.room()) {
      reserveLayers(countAbsent(hashes), budget);
    }
    boolean[] found = new boolean[results.length];
    for (int from = 0; from < results.length; from += BLOCK) {
      int to = Math.min(from + BLOCK, results.length);
      newest.testEach(hashes, from, to, found);
      for (int i = from; i < to; i++) {
        results[i] =
            found[i]
                ? AddResult.PRESENT
                : insert(hashes[2 * i], hashes[2 * i + 1], MemoryBudget.UNLIMITED);
      }
    }
    return results;
  }

  @Override
  public boolean mightContain(byte[] data, int offset, int length) {
    long start = BloomHash.start(data, offset, length);
    long step = BloomHash.step(data, offset, length, start);
    return newest.test(start, step) || older.test(start, step);
  }

  @Override
  public boolean[] mightContainEach(ItemBatch items) {
    return testEach(BloomHash.ofEach(items));
  }

  @Override
  public long itemCount() {
    return allLayers().mapToLong(BloomFilter::itemCount).sum();
  }

  /** Returns the number of items that the present layers were built for. */
  public long capacity() {
    return allLayers().mapToLong(BloomFilter::capacity).sum();
  }

  /** Returns whether the filter adds a layer when it is full. */
  public boolean isScaling() {
    return (options & ScalableBloomHeader.NON_SCALING) == 0 && expansion != 0;
  }

  /** Returns each layer's capacity as a multiple of the last one's, if the filter is scaling. */
  public int expansion() {
    return expansion;
  }

  /** Describes the layers, oldest first. */
  public List<Layer> layers() {
    return allLayers().map(ScalableBloomFilter::describe).toList();
  }

  /** Returns the chance of claiming an item that was not added, as of now. It reads every bit. */
  public double falsePositiveRate() {
    BloomError error = new BloomError();
    allLayers().forEach(layer -> error.add(layer, layer.fill(layer.shape().bytes())));
    return error.rate();
  }

  /**
   * Adds all that another filter holds: layers that both have are united, and the other's further
   * layers are copied. A united layer may hold more than its capacity, which raises the error. If
   * this throws, nothing has changed.
   *
   * @throws IllegalArgumentException unless the two were created alike
   */
  public void merge(ScalableBloomFilter other, MemoryBudget budget) {
    Merges.requireEqual(
        isScaling() == other.isScaling() && (!isScaling() || expansion == other.expansion),
        "expansion");
    int common = Math.min(layerCount(), other.layerCount());
    for (int i = 0; i < common; i++) {
      layer(i).shape().requireAlike(other.layer(i).shape());
    }
    for (int i = common; i < other.layerCount(); i++) {
      budget.reserve(growth(other.layer(i).shape(), i));
    }
    for (int i = 0; i < common; i++) {
      layer(i).merge(other.layer(i));
    }
    other.allLayers().skip(common).forEach(layer -> append(layer.copy()));
  }

  /** As {@link #merge(ScalableBloomFilter, MemoryBudget)}, with no limit on memory. */
  public void merge(ScalableBloomFilter other) {
    merge(other, MemoryBudget.UNLIMITED);
  }

  @Override
  public Health health() {
    double errorTarget = layer(0).shape().errorRate() * (isScaling() ? 2 : 1);
    boolean full = newest.room() <= 0 && shapeAfter(newest.shape(), layerCount()) == null;
    return BloomHealth.of(allLayers().toList(), errorTarget, full);
  }

  @Override
  public byte[] dumpHeader() {
    List<BloomHeader> layers = allLayers().map(BloomFilter::header).toList();
    return new ScalableBloomHeader(options, expansion, layers).toBytes();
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
  }

  /** For sketchd's server; not API. */
  @Override
  public int locate(byte[] data, int offset, int length, long[] places, int from) {
    return newest.locate(data, offset, length, places, from);
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToFind(int items) {
    return items * workFor(layerCount(), 1);
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToAdd(int items) {
    long homeless = items - Math.max(0, newest.room());
    if (homeless <= 0 || !isScaling()) {
      return items * workFor(layerCount(), PASSES_TO_ADD);
    }
    // Layers that grow stay few. Equal ones may be many, and each new one lists all the others.
    long added = expansion == 1 ? homeless / newest.capacity() + 1 : 1;
    long layers = Math.min(layerCount() + added, ScalableBloomHeader.MAX_LAYERS);
    return (items + 2 * (layers - layerCount())) * workFor(layers, PASSES_TO_ADD);
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToDiagnose() {
    return IntStream.range(0, layerCount())
        .mapToLong(i -> BloomError.workFor(layer(i).shape(), i + 1))
        .sum();
  }

  /** For sketchd's server; not API. */
  @Override
  public int touch(long[] places, int from, int to) {
    return newest.bits().touch(places, from, to);
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE + older.sizeInBytes() + newest.sizeInBytes();
  }

  @Override
  public ScalableBloomFilter copy() {
    return new ScalableBloomFilter(
        options, expansion, allLayers().map(BloomFilter::copy).toArray(BloomFilter[]::new));
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes()
        - allLayers().mapToLong(layer -> layer.sizeInBytes() - layer.copyCost(purpose)).sum();
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, BloomHash.SEED);
    out.writeByte(options);
    out.writeShort(expansion);
    out.writeShort(layerCount());
    for (int i = 0; i < layerCount(); i++) {
      layer(i).writeLayer(out);
    }
  }

  private AddResult insert(long start, long step, MemoryBudget budget) {
    if (older.test(start, step)) {
      return AddResult.PRESENT;
    }
    return newest.room() > 0 ? newest.set(start, step) : addToFull(start, step, budget);
  }

  private AddResult addToFull(long start, long step, MemoryBudget budget) {
    if (newest.test(start, step)) {
      return AddResult.PRESENT;
    }
    BloomShape next = shapeAfter(newest.shape(), layerCount());
    if (next == null) {
      return AddResult.FULL;
    }
    budget.reserve(growth(next, layerCount()));
    append(BloomFilter.blank(next, 0));
    return newest.set(start, step);
  }

  private void append(BloomFilter layer) {
    older = OlderLayers.of(allLayers().toArray(BloomFilter[]::new), layerCount());
    newest = layer;
  }

  private boolean[] testEach(long[] hashes) {
    boolean[] found = new boolean[hashes.length / 2];
    newest.testEach(hashes, 0, found.length, found);
    for (int i = 0; i < found.length; i++) {
      found[i] = found[i] || older.test(hashes[2 * i], hashes[2 * i + 1]);
    }
    return found;
  }

  private int countAbsent(long[] hashes) {
    int absent = 0;
    for (boolean found : testEach(hashes)) {
      absent += found ? 0 : 1;
    }
    return absent;
  }

  private void reserveLayers(int newItems, MemoryBudget budget) {
    long size = 0;
    long homeless = newItems - Math.max(0, newest.room());
    BloomShape shape = newest.shape();
    for (int layers = layerCount(); homeless > 0; layers++) {
      shape = shapeAfter(shape, layers);
      if (shape == null) {
        break;
      }
      size += growth(shape, layers);
      homeless -= shape.capacity();
    }
    if (size > 0) {
      budget.reserve(size);
    }
  }

  /** Returns the layer to add when there are {@code layers}, or null if there can be no more. */
  private @Nullable BloomShape shapeAfter(BloomShape last, int layers) {
    return isScaling() && layers < ScalableBloomHeader.MAX_LAYERS
        ? BloomShape.optimal(last.capacity() * expansion, last.errorRate() / 2)
        : null;
  }

  /** An item probes the newest layer in full, and the others until they rule it out. */
  private long workFor(long layers, int passes) {
    long hashes = newest.shape().hashes() + layers - layerCount();
    return PROBE_NANOS * (passes * hashes + PROBES_PER_OLDER_LAYER * (layers - 1));
  }

  private int layerCount() {
    return older.count() + 1;
  }

  private BloomFilter layer(int index) {
    return index < older.count() ? older.get(index) : newest;
  }

  private Stream<BloomFilter> allLayers() {
    return IntStream.range(0, layerCount()).mapToObj(this::layer);
  }

  private DumpPosition find(long position) {
    return DumpPosition.find(position, layerCount(), index -> layer(index).bits());
  }

  private static Layer describe(BloomFilter layer) {
    BloomShape shape = layer.shape();
    return new Layer(
        shape.bits(), shape.hashes(), shape.capacity(), layer.itemCount(), shape.errorRate());
  }

  private static long growth(BloomShape next, int layers) {
    return BloomFilter.sizeFor(next) + overhead(layers + 1) - overhead(layers);
  }

  private static long overhead(int layers) {
    return SHALLOW_SIZE + OlderLayers.overhead(layers - 1);
  }
}
