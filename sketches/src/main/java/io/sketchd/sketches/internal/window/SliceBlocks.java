package io.sketchd.sketches.internal.window;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Merges of 8, 64 and 512 neighbouring slices, for a sketch that cannot take a slice out of its
 * summary. A few dozen of them cover any range.
 */
final class SliceBlocks<S> implements PastMerges<S> {
  /*
   * Blocks start at multiples of their length, so each is merged once, when its last slice has
   * passed, and again after a late write. Eight to a block keeps them to a seventh of the memory of
   * the slices, once those are full.
   */

  /** A ring of up to this many slots would save too little. */
  static final int FEW_SLICES = 16;

  private static final int LEVELS = 3;
  private static final int BITS_PER_LEVEL = 3;

  private record Block<S>(long first, List<S> sketches) {}

  private interface Visitor {
    void visit(int level, long first);
  }

  private final SliceKind<S, ?> kind;
  private final LongFunction<@Nullable S> slices;

  /** A ring for each level from 1 on. */
  private final @Nullable Block<S>[][] blocks;

  @SuppressWarnings("unchecked")
  SliceBlocks(SliceKind<S, ?> kind, int slots, LongFunction<@Nullable S> slices) {
    this.kind = kind;
    this.slices = slices;
    blocks = (Block<S>[][]) new Block<?>[LEVELS][];
    Arrays.setAll(blocks, i -> new Block<?>[slots / lengthOf(i + 1) + 2]);
  }

  @Override
  public List<S> cover(long first, long end) {
    List<S> sketches = new ArrayList<>();
    forEachBlock(LEVELS, first, end, (level, start) -> sketches.addAll(sketchesOf(level, start)));
    return sketches;
  }

  @Override
  public long workToCover(long first, long end) {
    List<S> inputs = new ArrayList<>();
    addKnown(LEVELS, first, end, inputs);
    return kind.workToMerge(inputs);
  }

  @Override
  public void release(long first, long last) {
    for (int level = 1; level <= LEVELS; level++) {
      for (long start = first & -lengthOf(level); start <= last; start += lengthOf(level)) {
        if (find(level, start) != null) {
          blocks[level - 1][placeOf(level, start)] = null;
        }
      }
    }
  }

  private List<S> sketchesOf(int level, long first) {
    List<S> known = known(level, first);
    if (known != null) {
      return known;
    }
    List<S> parts = new ArrayList<>();
    forEachBlock(
        level - 1,
        first,
        first + lengthOf(level),
        (lower, start) -> parts.addAll(sketchesOf(lower, start)));
    List<S> sketches = kind.isWorthCondensing(parts) ? kind.condense(parts) : parts;
    blocks[level - 1][placeOf(level, first)] = new Block<>(first, sketches);
    return sketches;
  }

  /** Lists the longest blocks of a range that are already made. */
  private void addKnown(int highestLevel, long first, long end, List<S> sketches) {
    forEachBlock(
        highestLevel,
        first,
        end,
        (level, start) -> {
          List<S> known = known(level, start);
          if (known != null) {
            sketches.addAll(known);
          } else {
            addKnown(level - 1, start, start + lengthOf(level), sketches);
          }
        });
  }

  private @Nullable List<S> known(int level, long first) {
    if (level == 0) {
      S sketch = slices.apply(first);
      return sketch == null ? List.of() : List.of(sketch);
    }
    Block<S> block = find(level, first);
    return block == null ? null : block.sketches;
  }

  private @Nullable Block<S> find(int level, long first) {
    Block<S> block = blocks[level - 1][placeOf(level, first)];
    return block != null && block.first == first ? block : null;
  }

  private int placeOf(int level, long first) {
    return Math.floorMod(first >> (BITS_PER_LEVEL * level), blocks[level - 1].length);
  }

  /** Visits the longest blocks that make up a range. */
  private static void forEachBlock(int highestLevel, long first, long end, Visitor visitor) {
    for (long start = first; start < end; ) {
      int level = highestLevel;
      while ((start & (lengthOf(level) - 1)) != 0 || start + lengthOf(level) > end) {
        level--;
      }
      visitor.visit(level, start);
      start += lengthOf(level);
    }
  }

  private static int lengthOf(int level) {
    return 1 << (BITS_PER_LEVEL * level);
  }
}
