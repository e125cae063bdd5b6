package io.sketchd.sketches.sampling;

import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Discardable;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.PageLease;
import io.sketchd.sketches.internal.memory.Sharing;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The items that a reservoir holds, in the order of drawing. Copies share each {@link Draw}. */
final class Draws implements Iterable<Draw>, Discardable {
  /** This object, its tree set, the map inside that, and the view of its keys that it caches. */
  static final long EMPTY_SIZE =
      Footprint.object(4, Long.BYTES)
          + 2 * Footprint.object(1, 0)
          + Footprint.object(7, 2 * Integer.BYTES);

  private final NavigableSet<Draw> tree;

  /** In a snapshot's copy, stands in for the tree until that is needed, at a tenth of its size. */
  private Draw @Nullable [] frozen;

  private long bytes;
  private @Nullable Sharing sharing;
  private @Nullable Journal journal;

  Draws() {
    tree = new TreeSet<>(Draw.ORDER);
  }

  private Draws(Draws original) {
    tree = new TreeSet<>(original.tree());
  }

  int size() {
    return frozen == null ? tree.size() : frozen.length;
  }

  /** Returns the heap that the draws take, on top of {@link #EMPTY_SIZE}. */
  long bytes() {
    return bytes;
  }

  Draw last() {
    return tree().last();
  }

  @Nullable Draw after(Draw draw) {
    return tree().higher(draw);
  }

  Iterable<Draw> before(Draw draw) {
    return tree().headSet(draw);
  }

  @Override
  public Iterator<Draw> iterator() {
    return frozen == null ? tree.iterator() : Arrays.asList(frozen).iterator();
  }

  Stream<Draw> stream() {
    return frozen == null ? tree.stream() : Arrays.stream(frozen);
  }

  /** Adds a draw, unless it is there. */
  void add(Draw draw) {
    if (tree().add(draw)) {
      bytes += draw.sizeInBytes();
      if (journal != null) {
        journal.record(0, () -> remove(draw));
      }
    }
  }

  void removeLast() {
    Draw draw = Objects.requireNonNull(tree().pollLast());
    uncount(draw);
    if (journal != null) {
      journal.record(draw.sizeInBytes() - Draw.NODE_SIZE, () -> add(draw));
    }
  }

  /** Removes the draw that equals this one, if it is there. */
  void withdraw(Draw equal) {
    Draw draw = tree().ceiling(equal);
    if (draw != null && Draw.ORDER.compare(draw, equal) == 0) {
      remove(draw);
      if (journal != null) {
        journal.record(draw.sizeInBytes() - Draw.NODE_SIZE, () -> add(draw));
      }
    }
  }

  Draws copy() {
    if (Journal.isOpening()) {
      journal = Journal.join(journal, () -> journal = null);
      return this;
    }
    Draws copy;
    if (PageLease.isCopying()) {
      copy = new Draws();
      copy.frozen = tree().toArray(new Draw[0]);
      sharing = Sharing.lend(sharing, 1, bytes - size() * Draw.NODE_SIZE);
    } else {
      copy = new Draws(this);
    }
    copy.bytes = bytes;
    return copy;
  }

  long copyCost(Purpose purpose) {
    return purpose == Purpose.SAVEPOINT
        ? Journal.STEP_SIZE
        : EMPTY_SIZE + Sharing.SIZE + Footprint.array(size(), Footprint.REFERENCE);
  }

  @Override
  public void discard() {
    if (sharing != null) {
      sharing = sharing.chargeAll();
    }
    if (journal != null) {
      journal.hold(EMPTY_SIZE + bytes);
    }
  }

  private void remove(Draw draw) {
    tree().remove(draw);
    uncount(draw);
  }

  private void uncount(Draw draw) {
    bytes -= draw.sizeInBytes();
    if (sharing != null) {
      sharing = sharing.charge(draw.sizeInBytes() - Draw.NODE_SIZE);
    }
  }

  private NavigableSet<Draw> tree() {
    if (frozen != null) {
      Collections.addAll(tree, frozen);
      frozen = null;
    }
    return tree;
  }
}
