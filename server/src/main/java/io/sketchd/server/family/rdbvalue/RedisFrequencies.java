package io.sketchd.server.family.rdbvalue;

import static io.sketchd.server.rdb.RdbException.check;

import io.sketchd.server.family.frequency.CountMinTypes;
import io.sketchd.server.family.frequency.TopKCommands;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.server.rdb.ModuleFields;
import io.sketchd.server.rdb.RdbInput;
import io.sketchd.server.rdb.RdbString;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.TopK;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Count-min and top-k sketches. Their tables are the same in Redis, so each is put into the first
 * version of sketchd's own layout, which every release reads, and checked by that layout's reader.
 */
final class RedisFrequencies {
  private static final StoredForm FIRST_LAYOUT = new StoredForm("a sketch", 1, HashId.MURMUR2_32);

  private static final int BUCKET_BYTES = 8;
  private static final int HEAP_ENTRY_BYTES = 24;
  private static final int LENGTH_IN_ENTRY = 4;
  private static final int COUNT_IN_ENTRY = 16;

  /** The heap that a place takes while the list is being put in order, beside its item. */
  private static final int SCRATCH_PER_PLACE = 200;

  /** A place in a top-k's list. */
  private record Place(
      long count, @SuppressWarnings("ArrayRecordComponent") byte @Nullable [] item) {
    static final Place UNUSED = new Place(0, null);
  }

  private RedisFrequencies() {}

  static Value<?> countMin(RdbInput in, MemoryBudget budget) throws IOException {
    ModuleFields fields = new ModuleFields(in);
    int width = fields.integer(Integer.MAX_VALUE, "width");
    int depth = fields.integer(CountMinSketch.MAX_DEPTH, "depth");
    long total = fields.integer();
    RdbString counters = fields.table((long) width * depth, Integer.BYTES);

    Part head = new Part();
    FIRST_LAYOUT.writeHeader(head.out, 0);
    head.out.writeInt(width);
    head.out.writeInt(depth);
    head.out.writeLong(total < 0 ? Long.MAX_VALUE : total);
    head.out.writeBoolean(false); // Not conservative.
    head.out.writeDouble(0); // No error was asked for.
    Value<?> value = read(CountMinTypes.PLAIN, budget, head.stream(), counters);
    fields.end();
    return value;
  }

  static Value<?> topK(RdbInput in, MemoryBudget budget) throws IOException {
    ModuleFields fields = new ModuleFields(in);
    int k = fields.integer(TopK.MAX_K, "k");
    int width = fields.integer(Integer.MAX_VALUE, "width");
    int depth = fields.integer(TopK.MAX_DEPTH, "depth");
    double decay = fields.decimal();
    byte[] buckets = fields.table((long) width * depth, BUCKET_BYTES).toArray(budget);
    List<Place> places = readPlaces(fields, k, budget);
    fields.end();

    Part head = new Part();
    FIRST_LAYOUT.writeHeader(head.out, 0);
    head.out.writeInt(k);
    head.out.writeLong(leastTotal(buckets, depth, places));
    head.out.writeInt(width);
    head.out.writeInt(depth);
    head.out.writeDouble(decay);
    head.out.writeLong(0); // The generator of a new sketch.
    Part list = new Part();
    for (Place place : places) {
      list.out.writeLong(place.item == null ? -1 : place.count);
      if (place.item != null) {
        StoredForm.writeBytes(list.out, place.item);
      }
    }
    return read(
        TopKCommands.TOP_K,
        budget,
        head.stream(),
        new ByteArrayInputStream(buckets),
        list.stream());
  }

  private static List<Place> readPlaces(ModuleFields fields, int k, MemoryBudget budget)
      throws IOException {
    ByteBuffer heap = littleEndian(fields.table(k, HEAP_ENTRY_BYTES).toArray(budget));
    budget.reserve((long) k * SCRATCH_PER_PLACE);
    List<Place> places = new ArrayList<>(k);
    Set<ByteBuffer> listed = new HashSet<>();
    for (int entry = 0; entry < heap.limit(); entry += HEAP_ENTRY_BYTES) {
      // An item is copied once here, and a few times as the stored layout grows.
      byte[] text = fields.string().toArray(bytes -> budget.reserve(5 * bytes));
      check(text.length > 0 && text[text.length - 1] == 0, "an item lacks its closing zero");
      byte[] item = Arrays.copyOf(text, text.length - 1);
      long count = Integer.toUnsignedLong(heap.getInt(entry + COUNT_IN_ENTRY));
      boolean unused = heap.getLong(entry) == 0 && count == 0;
      // Redis saves an item only up to its first zero byte. Rather than list what is left, this
      // frees the place; the buckets still have the count, so the item's next add brings it back.
      boolean whole = heap.getInt(entry + LENGTH_IN_ENTRY) == item.length;
      boolean kept = !unused && whole && listed.add(ByteBuffer.wrap(item));
      places.add(kept ? new Place(count, item) : Place.UNUSED);
    }
    // The order decides ties, so it is kept unless Redis has let it slip.
    if (IntStream.range(1, k).anyMatch(i -> places.get((i - 1) / 2).count > places.get(i).count)) {
      places.sort(Comparator.comparingLong(Place::count));
    }
    return places;
  }

  /** Redis keeps no total, but it is at least the sum of the list, and of the average row. */
  private static long leastTotal(byte[] buckets, int depth, List<Place> places) {
    ByteBuffer table = littleEndian(buckets);
    long sum = 0;
    while (table.hasRemaining()) {
      sum += table.getLong() >>> Integer.SIZE;
    }
    return Math.max(sum / Math.max(1, depth), places.stream().mapToLong(Place::count).sum());
  }

  private static Value<?> read(ValueType<?> type, MemoryBudget budget, InputStream... parts)
      throws IOException {
    InputStream whole = new SequenceInputStream(Collections.enumeration(List.of(parts)));
    return Value.read(type, new DataInputStream(whole), budget);
  }

  private static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Fields of a stored layout that are written here. */
  private static final class Part {
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    final DataOutputStream out = new DataOutputStream(bytes);

    InputStream stream() {
      return new ByteArrayInputStream(bytes.toByteArray());
    }
  }
}
