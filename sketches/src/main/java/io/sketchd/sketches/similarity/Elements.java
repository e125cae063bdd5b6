package io.sketchd.sketches.similarity;

import com.dynatrace.hash4j.similarity.ElementHashProvider;
import com.dynatrace.hash4j.similarity.SimilarityHashPolicy;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** The hashes of a set's items or of a text's shingles, gathered for a signature. */
final class Elements {
  private long[] hashes = new long[32];
  private int count;

  void add(long hash) {
    if (count == LshInput.MAX_ELEMENTS) {
      throw new IllegalArgumentException(
          "the input must have at most " + LshInput.MAX_ELEMENTS + " items or shingles");
    }
    if (count == hashes.length) {
      hashes = Arrays.copyOf(hashes, 2 * count);
    }
    hashes[count++] = hash;
  }

  /** Returns the signature of the set, in which an element counts once however often it came. */
  int[] sign(SimilarityHashPolicy policy) {
    Arrays.sort(hashes, 0, count);
    int distinct = 1;
    for (int i = 1; i < count; i++) {
      if (hashes[i] != hashes[distinct - 1]) {
        hashes[distinct++] = hashes[i];
      }
    }
    byte[] packed =
        policy.createHasher().compute(ElementHashProvider.ofFunction(i -> hashes[i], distinct));
    int[] signature = new int[packed.length / Integer.BYTES];
    ByteBuffer.wrap(packed).order(ByteOrder.LITTLE_ENDIAN).asIntBuffer().get(signature);
    return signature;
  }
}
