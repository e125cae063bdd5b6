package io.sketchd.sketches.ordered;

/** Is shown members of a {@link ScoredSet} where they lie, without copies. */
@FunctionalInterface
public interface MemberVisitor {
  /**
   * Receives one member and its score. The array is the set's own: do not change or keep it. The
   * set may be read during the call, but not written.
   */
  void visit(byte[] data, int offset, int length, double score);
}
