package io.sketchd.sketches.membership;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.SeededHash;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Prefetchable;
import io.sketchd.sketches.internal.window.SliceClock;
import io.sketchd.sketches.internal.work.ItemWork;
import io.sketchd.sketches.internal.work.TimedWork;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import io.sketchd.sketches.window.Windowed;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether an item has been added within a time window.
 *
 * <p>It never denies an item that was added in the window. It claims others, such as those added
 * longer ago than the window and a slice, at no more than the rate that was asked for, however the
 * items are spread over time and however far it grows. With the default slices it costs about
 * {@code 1.25 * (log2(1 / errorRate) + 8)} bits an item of capacity: 19 at 1%.
 *
 * <pre>{@code
 * WindowedFilter seen = WindowedFilter.withCapacity(1_000_000, 0.001, Window.of(Duration.ofHours(1)));
 * seen.add("event:1", Moment.at(now));
 * seen.mightContain("event:1", Span.at(now + 3_600_000)); // true, always
 * }</pre>
 */
public final class WindowedFilter
    implements Sketch<WindowedFilter>, Windowed, Prefetchable, CopyCost, ItemWork, TimedWork {
  /*
   * An item has one entry, however often it recurs: a ring of Bloom filters would need a copy in
   * each slice, and a lookup in each. Past its capacity the filter adds tables as a scalable Bloom
   * filter adds layers, each with half the error of the last. New items go to the first with room,
   * so the later tables drain once the traffic falls, and are dropped.
   */

  /**
   * A table below its limit can still fail to place an item: a tiny one by chance, and a large one
   * only for crafted items. So a further table is then added only if it is too small to matter.
   */
  private static final long MAX_UNANNOUNCED_GROWTH = 1 << 16;

  private static final SeededHash HASH = SeededHash.of(0);
  private static final StoredForm FORM = new StoredForm("a windowed filter", 1, HashId.XXH3_64);
  private static final long SHALLOW_SIZE =
      Footprint.object(4, Long.BYTES) + TaggedPlan.SIZE + SliceClock.SIZE;

  private final TaggedPlan plan;
  private final SliceClock clock;
  private final TaggedTable first;
  private TaggedTable[] tables;
  private long size;

  private WindowedFilter(TaggedPlan plan, SliceClock clock, TaggedTable... tables) {
    this.plan = plan;
    this.clock = clock;
    this.first = tables[0];
    this.tables = tables;
    this.size = sizeOf(tables);
  }

  /** Returns an empty filter whose tables double in capacity, as {@link #create} would. */
  public static WindowedFilter withCapacity(long capacity, double errorRate, Window window) {
    return create(capacity, errorRate, 2, window, MemoryBudget.UNLIMITED);
  }

  /**
   * Returns an empty filter.
   *
   * @param capacity the number of different items in a window
   * @param expansion each further table's capacity as a multiple of the last one's; 0 for a filter
   *     that refuses new items while it holds its capacity
   * @throws IllegalArgumentException if the expansion is out of range, or unless the capacity is
   *     from 1 to 2^40, and the error rate below 1 and at least capacity / 2^62
   */
  public static WindowedFilter create(
      long capacity, double errorRate, int expansion, Window window, MemoryBudget budget) {
    HashWidth.require("capacity", capacity, errorRate);
    Ranges.check("expansion", expansion, 0, ScalableBloomFilter.MAX_EXPANSION);
    TaggedPlan plan = new TaggedPlan(capacity, BloomFilter.cappedErrorRate(errorRate), expansion);
    SliceClock clock = new SliceClock(window);
    TaggedShape shape = plan.shapeOf(0, clock);
    budget.reserve(overhead(1) + TaggedTable.sizeFor(shape, clock));
    return new WindowedFilter(plan, clock, TaggedTable.empty(shape, clock));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static WindowedFilter readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, HASH.seed());
    TaggedPlan plan = TaggedPlan.readFrom(in, FORM);
    SliceClock clock = SliceClock.readFrom(in, FORM);
    int count = in.readUnsignedShort();
    FORM.check(count >= 1 && plan.allowsTable(count - 1), "number of tables");
    budget.reserve(overhead(count));
    TaggedTable[] tables = new TaggedTable[count];
    for (int i = 0; i < count; i++) {
      tables[i] = TaggedTable.readFrom(in, plan.shapeOf(i, clock), clock, FORM, budget);
    }
    return new WindowedFilter(plan, clock, tables);
  }

  /**
   * Adds an item, or renews one that is {@link AddResult#PRESENT}.
   *
   * @throws IllegalArgumentException unless the time is in the window; nothing changes
   */
  public AddResult add(byte[] data, int offset, int length, Moment moment) {
    long hash = HASH.hash(data, offset, length);
    long slice = clock.sliceOf(moment);
    long oldest = clock.oldestAt(moment.now());
    for (TaggedTable table : tables) {
      long slot = table.find(hash, oldest);
      if (slot != TaggedTable.NONE) {
        advance(moment.now());
        table.renew(slot, slice);
        return AddResult.PRESENT;
      }
    }
    if (expansion() == 0 && holdsCapacity(oldest)) {
      return AddResult.FULL;
    }
    advance(moment.now());
    return insert(hash, slice) ? AddResult.ADDED : AddResult.FULL;
  }

  /** As {@link #add(byte[], int, int, Moment)}, for an item's UTF-8 bytes. */
  public AddResult add(String item, Moment moment) {
    byte[] bytes = item.getBytes(UTF_8);
    return add(bytes, 0, bytes.length, moment);
  }

  /**
   * Returns false if the item was not added within the span, and true if it probably was.
   *
   * @throws IllegalArgumentException for one slice, since only an item's latest is known
   */
  public boolean mightContain(byte[] data, int offset, int length, Span span) {
    long hash = HASH.hash(data, offset, length);
    long firstSlice = firstOf(span);
    for (TaggedTable table : tables) {
      if (table.find(hash, firstSlice) != TaggedTable.NONE) {
        return true;
      }
    }
    return false;
  }

  /** As {@link #mightContain(byte[], int, int, Span)}, for an item's UTF-8 bytes. */
  public boolean mightContain(String item, Span span) {
    byte[] bytes = item.getBytes(UTF_8);
    return mightContain(bytes, 0, bytes.length, span);
  }

  /** Returns how many different items were added within a span, less those taken for others. */
  public long itemCount(Span span) {
    return countFrom(firstOf(span));
  }

  /** Describes the tables as layers, each with the items that it holds from a span. */
  public List<ScalableBloomFilter.Layer> layers(Span span) {
    return IntStream.range(0, tables.length)
        .mapToObj(
            i ->
                new ScalableBloomFilter.Layer(
                    tables[i].shape().bytes() * Byte.SIZE,
                    2,
                    plan.capacityOf(i),
                    tables[i].countFrom(firstOf(span)),
                    plan.errorOf(i)))
        .toList();
  }

  /** Returns each table's capacity as a multiple of the last one's, or 0 if it does not grow. */
  public int expansion() {
    return plan.expansion();
  }

  /** Returns the most that adding this many new items can add to {@link #sizeInBytes}. */
  public long maxGrowth(int items, Moment moment) {
    long homeless = items - roomAt(moment.now());
    long growth = 0;
    for (int index = tables.length; homeless > 0 && expansion() != 0; index++) {
      TaggedShape shape = shapeOf(index);
      if (shape == null) {
        break;
      }
      growth += TaggedTable.sizeFor(shape, clock) + overhead(index + 1) - overhead(index);
      homeless -= shape.limit();
    }
    return growth;
  }

  /** For sketchd's server; not API. */
  @Override
  public int locate(byte[] data, int offset, int length, long[] places, int from) {
    return first.locate(HASH.hash(data, offset, length), places, from);
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToFind(int items) {
    return TaggedTable.SEARCH_NANOS * items * tables.length;
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToAdd(int items) {
    // Tables that grow stay few, but equal ones may be many.
    long added = expansion() == 1 ? items / plan.capacity() : 0;
    return TaggedTable.SEARCH_NANOS
        * items
        * Math.min(tables.length + added, TaggedPlan.MAX_TABLES);
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToAdd(int items, Moment moment) {
    long work = items > 1 ? workToAdd(items) : 0;
    if (moment.now() > clock.time()) {
      for (TaggedTable table : tables) {
        work += table.workToAdvance(moment.now());
      }
    }
    return work;
  }

  /** For sketchd's server; not API. */
  @Override
  public int touch(long[] places, int from, int to) {
    return first.slots().touch(places, from, to);
  }

  @Override
  public Window window() {
    return clock.window();
  }

  @Override
  public void checkTime(Moment moment) {
    clock.sliceOf(moment);
  }

  @Override
  public Health health(long now) {
    long oldest = clock.oldestAt(now);
    double error = 0;
    double slots = 0;
    for (TaggedTable table : tables) {
      error = BloomHealth.either(error, table.shape().errorAt(table.countFrom(oldest)));
      slots += (double) table.shape().slots();
    }
    boolean full =
        expansion() == 0
            ? holdsCapacity(oldest)
            : roomAt(now) <= 0 && shapeOf(tables.length) == null;
    return Health.builder(Health.ErrorKind.FALSE_POSITIVES, countFrom(oldest))
        .hash(FORM.hash().label())
        .errorTarget(plan.errorRate())
        .errorNow(error)
        .fill(countFrom(oldest) / slots)
        .problemIf(
            full,
            Health.Status.FULL,
            "It refuses new items until older ones leave the window: rebuild it with a larger"
                + " capacity.")
        .build();
  }

  @Override
  public long sizeInBytes() {
    return size;
  }

  @Override
  public WindowedFilter copy() {
    SliceClock copiedClock = clock.copy();
    TaggedTable[] copies = new TaggedTable[tables.length];
    Arrays.setAll(copies, i -> tables[i].copy(copiedClock));
    return new WindowedFilter(plan, copiedClock, copies);
  }

  @Override
  public long copyCost(Purpose purpose) {
    return size
        - Arrays.stream(tables).mapToLong(table -> table.slots().savedByCopy(purpose)).sum();
  }

  /**
   * Writes the header, {@code u64 capacity, f64 error, u16 expansion}, the clock, {@code u16
   * tables}, and each table's packed slots.
   */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, HASH.seed());
    plan.writeTo(out);
    clock.writeTo(out);
    out.writeShort(tables.length);
    for (TaggedTable table : tables) {
      table.writeTo(out);
    }
  }

  private void advance(long now) {
    if (now <= clock.time()) {
      return;
    }
    int kept = tables.length;
    while (kept > 1 && tables[kept - 1].countFrom(clock.oldestAt(now)) == 0) {
      kept--;
    }
    if (kept < tables.length) {
      resize(Arrays.copyOf(tables, kept));
    }
    for (TaggedTable table : tables) {
      table.advance(now);
    }
    clock.advance(now);
  }

  private boolean insert(long hash, long slice) {
    for (TaggedTable table : tables) {
      if (table.insert(hash, slice)) {
        return true;
      }
    }
    TaggedShape shape = shapeOf(tables.length);
    if (shape == null || (roomAt(clock.time()) > 0 && shape.bytes() > MAX_UNANNOUNCED_GROWTH)) {
      return false;
    }
    TaggedTable[] more = Arrays.copyOf(tables, tables.length + 1);
    more[tables.length] = TaggedTable.empty(shape, clock);
    resize(more);
    return more[more.length - 1].insert(hash, slice);
  }

  /**
   * The oldest slice lies partly outside the window, so it counts only against the table's limit.
   */
  private boolean holdsCapacity(long oldest) {
    return countFrom(oldest + 1) >= plan.capacity() || countFrom(oldest) >= first.shape().limit();
  }

  private long roomAt(long now) {
    long room = -countFrom(clock.oldestAt(now));
    for (TaggedTable table : tables) {
      room += table.shape().limit();
    }
    return room;
  }

  private long countFrom(long firstSlice) {
    long count = 0;
    for (TaggedTable table : tables) {
      count += table.countFrom(firstSlice);
    }
    return count;
  }

  private long firstOf(Span span) {
    if (span.isOneSlice()) {
      throw new IllegalArgumentException("a windowed filter cannot answer for one slice");
    }
    return clock.first(span);
  }

  private void resize(TaggedTable[] newTables) {
    for (TaggedTable table : tables) {
      if (!Arrays.asList(newTables).contains(table)) {
        table.slots().discard();
      }
    }
    tables = newTables;
    size = sizeOf(newTables);
  }

  /** Returns null if there can be no such table. */
  private @Nullable TaggedShape shapeOf(int index) {
    return plan.allowsTable(index) ? plan.shapeOf(index, clock) : null;
  }

  private static long sizeOf(TaggedTable[] tables) {
    return overhead(tables.length)
        + Arrays.stream(tables).mapToLong(TaggedTable::sizeInBytes).sum();
  }

  private static long overhead(int tables) {
    return SHALLOW_SIZE + Footprint.array(tables, Footprint.REFERENCE);
  }
}
