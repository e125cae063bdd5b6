package io.sketchd.sketches.internal.memory;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * How to undo what has been done to one value since its {@link Savepoint}.
 *
 * <p>A savepoint is taken by copying the value. Its small parts are copied as ever. A large part's
 * {@code copy()} calls {@link #join} and returns the part itself, which from then on records here
 * how to undo each of its changes. Once those are undone, the copy is the value as it was.
 */
public final class Journal {
  /** About the heap of one step: its place in a list, and a lambda that holds a few values. */
  public static final long STEP_SIZE = 56;

  /** About the heap of a savepoint that has recorded nothing, beside its copy of the value. */
  public static final long EMPTY_SIZE = 256;

  // Passed by thread, since Sketch.copy is API and takes no argument.
  private static final ThreadLocal<@Nullable Journal> OPENING = new ThreadLocal<>();

  private final List<Runnable> leavers = new ArrayList<>();
  private final List<Runnable> firstSteps = new ArrayList<>();
  private final List<Runnable> steps = new ArrayList<>();
  private long bytes;
  private boolean ended;

  private Journal() {}

  /** Tells whether the copy that this thread is making is for a savepoint. */
  public static boolean isOpening() {
    return OPENING.get() != null;
  }

  /**
   * Returns the journal of the savepoint that {@link #isOpening}.
   *
   * @param present the journal that the part has now
   * @param leave makes the part stop recording. It is run before anything is undone.
   * @throws IllegalStateException if the part already has another savepoint
   */
  public static Journal join(@Nullable Journal present, Runnable leave) {
    Journal journal = OPENING.get();
    if (journal == null || (present != null && present != journal)) {
      throw new IllegalStateException("a value has one savepoint at a time");
    }
    journal.leavers.add(leave);
    return journal;
  }

  static <T> Savepoint<T> open(Supplier<T> copier) {
    Journal journal = new Journal();
    OPENING.set(journal);
    try {
      return journal.new Point<>(copier.get());
    } catch (RuntimeException | Error e) {
      journal.end(false);
      throw e;
    } finally {
      OPENING.set(null);
    }
  }

  /**
   * Records a step, before the change that it undoes. Steps are run latest first.
   *
   * @param heldBytes the heap that only the step keeps alive
   */
  public void record(long heldBytes, Runnable undo) {
    steps.add(undo);
    bytes += STEP_SIZE + heldBytes;
  }

  /**
   * Records one step that goes back to a copy, for a part that would rather stop recording. What
   * the copy shares is counted as writes duplicate it.
   *
   * @param copyBytes what the copy allocates at once
   */
  public <T> void recordCopy(long copyBytes, Supplier<T> copier, Consumer<T> restore) {
    PageLease lease = new PageLease(this::hold);
    T copy = lease.copy(copier);
    leavers.add(lease::close);
    record(copyBytes, () -> restore.accept(copy));
  }

  /** Records a step that a rollback takes while every part is still as the changes left it. */
  public void recordFirst(Runnable step) {
    firstSteps.add(step);
    bytes += STEP_SIZE;
  }

  /** Makes a part that the savepoint's copy passed over join now, and returns its own copy. */
  public <T> T copy(Supplier<T> copier) {
    OPENING.set(this);
    try {
      return copier.get();
    } finally {
      OPENING.set(null);
    }
  }

  /** Counts more heap that only the savepoint keeps alive. */
  public void hold(long heldBytes) {
    bytes += heldBytes;
  }

  /** Returns the heap that the savepoint has taken so far. */
  public long bytes() {
    return bytes;
  }

  private void end(boolean undo) {
    if (ended) {
      throw new IllegalStateException("the savepoint has ended");
    }
    ended = true;
    if (undo) {
      firstSteps.forEach(Runnable::run);
    }
    firstSteps.clear();
    leavers.forEach(Runnable::run);
    leavers.clear();
    // Each step is let go as soon as it has run, since memory is short when this happens.
    while (undo && !steps.isEmpty()) {
      steps.remove(steps.size() - 1).run();
    }
    steps.clear();
  }

  private final class Point<T> implements Savepoint<T> {
    private final T copy;

    Point(T copy) {
      this.copy = copy;
    }

    @Override
    public T rollBack() {
      end(true);
      return copy;
    }

    @Override
    public void release() {
      end(false);
    }

    @Override
    public long recordedBytes() {
      return bytes;
    }
  }
}
