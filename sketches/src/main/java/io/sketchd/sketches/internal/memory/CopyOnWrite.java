package io.sketchd.sketches.internal.memory;

import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import org.jspecify.annotations.Nullable;

/**
 * A part of a value whose arrays cannot be cut into pages. A copy shares them whole, until the
 * first write duplicates them. A savepoint records small changes, and keeps the arrays for a large
 * one.
 */
public abstract class CopyOnWrite implements Discardable {
  /** The references that this class adds to an object. */
  protected static final int REFERENCES = 2;

  private @Nullable Sharing sharing;
  private @Nullable Journal journal;

  /** Returns the heap that the part holds. */
  public abstract long sizeInBytes();

  /** Replaces the arrays by clones. */
  protected abstract void duplicate();

  /** Returns what sets every field back to what it is now. */
  protected abstract Runnable restorer();

  /** Returns what a copy allocates. */
  public final long copyCost(Purpose purpose) {
    if (purpose == Purpose.SAVEPOINT) {
      return Journal.STEP_SIZE;
    }
    return isWorthSharing() ? 3 * Sharing.SIZE : sizeInBytes();
  }

  /** Tells whether the next write would duplicate the arrays, because a copy holds them. */
  public final boolean isShared() {
    return sharing != null && sharing.isHeld(0);
  }

  @Override
  public final void discard() {
    if (sharing != null) {
      sharing = sharing.chargeAll();
    }
    if (journal != null) {
      journal.hold(sizeInBytes());
    }
  }

  /** Tells whether a savepoint is being taken, for which {@code copy()} returns the part itself. */
  protected final boolean joinSavepoint() {
    if (!Journal.isOpening()) {
      return false;
    }
    journal = Journal.join(journal, () -> journal = null);
    return true;
  }

  /** Makes an independent copy of {@code twin}, a new object with the same arrays. */
  protected final <T extends CopyOnWrite> T share(T twin) {
    CopyOnWrite other = twin;
    if (isWorthSharing()) {
      sharing = Sharing.lend(sharing, 1, sizeInBytes());
      other.sharing = Sharing.borrow(1);
    } else {
      other.duplicate();
    }
    return twin;
  }

  /** Tells whether a write must first call one of the methods below. */
  protected final boolean isGuarded() {
    return sharing != null || journal != null;
  }

  /** Comes before any change. */
  protected final void beforeChange() {
    if (leaveArrays()) {
      duplicate();
    }
  }

  /**
   * Comes before a change that is cheaper to undo than the arrays are to keep, and tells whether to
   * {@link #record} it.
   *
   * @param heldBytes what the record would hold
   */
  protected final boolean beforeSmallChange(long heldBytes) {
    if (journal == null || isShared() || journal.bytes() + heldBytes > sizeInBytes()) {
      beforeChange();
    }
    return journal != null;
  }

  /** Records how to undo a small change. */
  protected final void record(long heldBytes, Runnable undo) {
    if (journal != null) {
      journal.record(
          heldBytes,
          () -> {
            // A copy may have been made since.
            beforeChange();
            undo.run();
          });
    }
  }

  /** Comes before a change, and tells whether that must go to new arrays. */
  protected final boolean leaveArrays() {
    boolean kept = journal != null || isShared();
    Sharing holders = sharing == null ? null : sharing.chargeAll();
    if (journal != null) {
      Runnable restorer = restorer();
      journal.record(
          sizeInBytes(),
          () -> {
            discard();
            restorer.run();
            sharing = holders;
          });
    }
    // Whatever happens to the new arrays, that one step undoes it.
    journal = null;
    sharing = null;
    return kept;
  }

  private boolean isWorthSharing() {
    return sizeInBytes() > Sharing.CLONED_BYTES;
  }
}
