package io.sketchd.sketches.membership;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.format.StoredForm;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * All of a {@link ScalableBloomFilter} but its bits, laid out as Redis dumps it: {@code u64 items,
 * u32 layers, u32 options, u32 expansion}, then each layer's header.
 */
record ScalableBloomHeader(int options, int expansion, List<BloomHeader> layers) {
  /** An error rate can be halved only so often before it is zero. */
  static final int MAX_LAYERS = 1075;

  // Redis's option bits. The first two tell how it sized a filter, and are only passed on.
  private static final int UNROUNDED = 1;
  private static final int SIZED_IN_BITS = 2;
  private static final int HASH_64 = 4;
  static final int NON_SCALING = 8;
  static final int NEW_FILTER = UNROUNDED | HASH_64;
  private static final int ALL_OPTIONS = UNROUNDED | SIZED_IN_BITS | HASH_64 | NON_SCALING;

  private static final int PREFIX_BYTES = 20;

  static ScalableBloomHeader read(byte[] bytes, StoredForm form) throws SketchFormatException {
    form.check(bytes.length >= PREFIX_BYTES, "header length");
    ByteBuffer in = Records.wrap(bytes);
    long items = in.getLong();
    int layerCount = in.getInt();
    int options = in.getInt();
    int expansion = in.getInt();
    check(layerCount, options, expansion, form);
    form.check(in.remaining() == layerCount * BloomHeader.BYTES, "header length");
    List<BloomHeader> layers = new ArrayList<>();
    while (in.hasRemaining()) {
      layers.add(BloomHeader.read(in, form));
    }
    ScalableBloomHeader header = new ScalableBloomHeader(options, expansion, layers);
    form.check(items == header.items(), "item count");
    checkHashWidth(options);
    return header;
  }

  byte[] toBytes() {
    byte[] bytes = new byte[PREFIX_BYTES + layers.size() * BloomHeader.BYTES];
    ByteBuffer out = Records.wrap(bytes);
    out.putLong(items()).putInt(layers.size()).putInt(options).putInt(expansion);
    layers.forEach(layer -> out.put(layer.toBytes()));
    return bytes;
  }

  private long items() {
    return layers.stream().mapToLong(BloomHeader::items).sum();
  }

  static void check(int layers, int options, int expansion, StoredForm form)
      throws SketchFormatException {
    form.check(layers > 0 && layers <= MAX_LAYERS, "number of layers");
    form.check((options & ~ALL_OPTIONS) == 0, "option");
    form.check(expansion >= 0 && expansion <= ScalableBloomFilter.MAX_EXPANSION, "expansion");
  }

  static void checkHashWidth(int options) throws SketchFormatException {
    if ((options & HASH_64) == 0) {
      String reason = "the Bloom filter uses 32-bit hashing, and only 64-bit hashing is supported";
      SketchFormatException refusal = new SketchFormatException(reason);
      refusal.initCause(new UnsupportedOperationException(reason));
      throw refusal;
    }
  }
}
