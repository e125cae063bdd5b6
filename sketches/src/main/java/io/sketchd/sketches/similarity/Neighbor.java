package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.Comparator;

/** An entry of an {@link LshIndex} that a query found. It is immutable. */
public final class Neighbor {
  /** Ids break ties, so that an answer does not depend on the order in which entries are met. */
  static final Comparator<Neighbor> BEST_FIRST =
      (a, b) ->
          a.similarity == b.similarity
              ? Arrays.compareUnsigned(a.id, b.id)
              : Double.compare(b.similarity, a.similarity);

  private final byte[] id;
  private final double similarity;

  Neighbor(byte[] id, double similarity) {
    this.id = id;
    this.similarity = similarity;
  }

  /** Returns a copy of the id. */
  public byte[] id() {
    return id.clone();
  }

  /** Returns the id, read as UTF-8. */
  public String idAsString() {
    return new String(id, UTF_8);
  }

  /** Returns its similarity to the query, as the index's {@link LshScheme} measures it. */
  public double similarity() {
    return similarity;
  }

  @Override
  public String toString() {
    return idAsString() + "=" + similarity;
  }
}
