package io.sketchd.server.family.rdbvalue;

import static io.sketchd.server.rdb.RdbException.check;

import io.sketchd.server.family.membership.BloomCommands;
import io.sketchd.server.family.membership.CuckooCommands;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.rdb.ModuleFields;
import io.sketchd.server.rdb.RdbInput;
import io.sketchd.server.rdb.RdbString;
import io.sketchd.sketches.membership.ChunkedDump;
import io.sketchd.sketches.membership.CuckooFilter;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Bloom and cuckoo filters. Their parameters lie among their bytes, so each is read twice: first
 * for the header that SCANDUMP would give, and then to load the bytes as chunks.
 */
final class RedisFilters {
  private static final int BLOOM_HEADER_BYTES = 20;
  private static final int LAYER_HEADER_BYTES = 53;
  private static final int CHUNK_BYTES = 64 * 1024;

  /** Only bounds the header. The filter has a lower limit of its own. */
  private static final int MAX_LAYERS = 2048;

  private RedisFilters() {}

  static Value<?> bloom(RdbInput in, MemoryBudget budget) throws IOException {
    ModuleFields fields = new ModuleFields(in);
    long items = fields.integer();
    long[] layers = new long[fields.integer(MAX_LAYERS, "number of layers")];
    ByteBuffer header =
        ByteBuffer.allocate(BLOOM_HEADER_BYTES + layers.length * LAYER_HEADER_BYTES);
    header.order(ByteOrder.LITTLE_ENDIAN);
    header.putLong(items).putInt(layers.length);
    header.putInt(fields.integer(Integer.MAX_VALUE, "set of options"));
    header.putInt(fields.integer(ScalableBloomFilter.MAX_EXPANSION, "expansion"));
    for (int i = 0; i < layers.length; i++) {
      long capacity = fields.integer();
      double error = fields.decimal();
      int hashes = fields.integer(Integer.MAX_VALUE, "number of hashes");
      double bitsPerItem = fields.decimal();
      long bits = fields.integer();
      int log2Range = fields.integer(Long.SIZE, "range");
      layers[i] = in.position();
      RdbString bytes = fields.string();
      bytes.skipAll();
      header.putLong(bytes.length()).putLong(bits).putLong(fields.integer());
      header.putDouble(error).putDouble(bitsPerItem).putInt(hashes);
      header.putLong(capacity).put((byte) log2Range);
    }
    fields.end();
    ScalableBloomFilter filter = ScalableBloomFilter.fromDumpHeader(header.array(), budget);
    load(filter, in, layers);
    return new Value<>(BloomCommands.BLOOM, filter);
  }

  static Value<?> cuckoo(RdbInput in, MemoryBudget budget) throws IOException {
    ModuleFields fields = new ModuleFields(in);
    long[] tables = new long[fields.integer(CuckooFilter.MAX_TABLES, "number of tables")];
    long buckets = fields.integer();
    ByteBuffer header = ByteBuffer.allocate(CuckooFilter.DUMP_HEADER_BYTES);
    header.order(ByteOrder.LITTLE_ENDIAN);
    header.putLong(fields.integer()).putLong(buckets).putLong(fields.integer());
    int bucketSize = fields.integer(CuckooFilter.MAX_BUCKET_SIZE, "bucket size");
    int maxKicks = fields.integer(CuckooFilter.MAX_KICKS, "number of kicks");
    int expansion = fields.integer(CuckooFilter.MAX_EXPANSION, "expansion");
    header.putLong(tables.length);
    header.putChar((char) bucketSize).putChar((char) maxKicks).putChar((char) expansion);
    for (int i = 0; i < tables.length; i++, buckets *= expansion) {
      check(fields.integer() == buckets, "a table's size does not follow from the expansion");
      tables[i] = in.position();
      fields.table(buckets, bucketSize).skipAll();
    }
    fields.end();
    CuckooFilter filter = CuckooFilter.fromDumpHeader(header.array(), budget);
    load(filter, in, tables);
    return new Value<>(CuckooCommands.CUCKOO, filter);
  }

  /** Loads the strings at these offsets, and leaves the input where it was. */
  private static void load(ChunkedDump filter, RdbInput in, long[] offsets) throws IOException {
    long end = in.position();
    long position = 0;
    for (long offset : offsets) {
      in.seek(offset);
      RdbString part = new ModuleFields(in).table(filter.chunkRoom(position), 1);
      byte[] chunk = new byte[(int) Math.min(part.length(), CHUNK_BYTES)];
      for (int length = part.read(chunk); length > 0; length = part.read(chunk)) {
        filter.loadChunk(position, chunk, 0, length);
        position += length;
      }
    }
    in.seek(end);
  }
}
