package io.sketchd.sketches.internal.memory;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.sampling.Reservoir;
import java.lang.management.ManagementFactory;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.openjdk.jol.info.GraphStats;

/** What savepoints and leased copies cost, against what the JVM measures. */
class SharingCostTest {
  private static final String SUBJECTS = "io.sketchd.sketches.internal.memory.Subject#all";
  private static final int WRITES = 60_000;

  /** For the objects that keep the accounts, which no size counts. */
  private static final long SLACK = 2048;

  @ParameterizedTest
  @MethodSource(SUBJECTS)
  <S extends Sketch<S>> void aCopyIsChargedForWhatItAloneHolds(Subject<S> subject) {
    S sketch = subject.filled(WRITES);
    long size = sketch.sizeInBytes();
    AtomicLong charged = new AtomicLong(CopyCost.of(sketch, Purpose.SNAPSHOT));
    if (size > 2 * Sharing.CLONED_BYTES) {
      assertThat(charged.get()).as("the cost at once").isLessThan(size / 7);
    }
    S copy = new PageLease(charged::addAndGet).copy(sketch::copy);

    for (int writes : new int[] {0, 1, 10, 1000, WRITES}) {
      subject.write(sketch, writes, writes);
      long held = heldAlone(copy, sketch);
      // Pages are exact. A sample also charges for the items that came and went since the copy.
      assertThat(charged.get())
          .as("after %d writes", writes)
          .isBetween(held - SLACK, held + held / (sketch instanceof Reservoir ? 2 : 4) + SLACK);
    }
  }

  @ParameterizedTest
  @MethodSource(SUBJECTS)
  <S extends Sketch<S>> void writesDuplicateNothingOnceTheLeaseIsClosed(Subject<S> subject) {
    S sketch = subject.filled(WRITES);
    S twin = subject.filled(WRITES);
    AtomicLong charged = new AtomicLong();
    PageLease lease = new PageLease(charged::addAndGet);
    lease.copy(sketch::copy);
    lease.close();

    // The twin goes first, so that it cannot gain from the compiler's later work.
    long usual = allocatedBy(() -> subject.write(twin, 50, 1));
    assertThat(allocatedBy(() -> subject.write(sketch, 50, 1))).isLessThan(2 * usual + SLACK);
    assertThat(charged.get()).isZero();
  }

  @ParameterizedTest
  @MethodSource(SUBJECTS)
  <S extends Sketch<S>> void aSavepointAroundOneWriteAllocatesLittle(Subject<S> subject) {
    S sketch = subject.filled(WRITES);
    S twin = subject.filled(WRITES);
    int rounds = 2000;
    long usual =
        allocatedBy(
            () -> {
              for (int seed = 1; seed <= rounds; seed++) {
                subject.write(twin, 1, seed);
              }
            });
    long saving =
        allocatedBy(
            () -> {
              for (int seed = 1; seed <= rounds; seed++) {
                Savepoint<S> savepoint = Savepoint.of(sketch);
                subject.write(sketch, 1, seed);
                savepoint.release();
              }
            });

    // Two blocks of a sorted set, or a t-digest's buffer, are the most.
    assertThat((saving - usual) / rounds).isLessThan(8192);
  }

  @ParameterizedTest
  @MethodSource(SUBJECTS)
  <S extends Sketch<S>> void aSavepointCountsWhatItHolds(Subject<S> subject) {
    S sketch = subject.filled(WRITES);
    long atOnce = Journal.EMPTY_SIZE + CopyCost.of(sketch, Purpose.SAVEPOINT);
    Savepoint<S> savepoint = Savepoint.of(sketch);
    long before = GraphStats.parseInstance(subject.filled(WRITES)).totalSize();
    long uncounted = before - sketch.sizeInBytes();

    for (int writes : new int[] {0, 1, 10, 1000, 10_000}) {
      subject.write(sketch, writes, writes);
      long held =
          GraphStats.parseInstance(savepoint, sketch).totalSize()
              - sketch.sizeInBytes()
              - uncounted;
      assertThat(atOnce + savepoint.recordedBytes())
          .as("after %d writes", writes)
          .isBetween(held - held / 8 - SLACK, 2 * held + SLACK);
    }
  }

  private static long heldAlone(Object copy, Object original) {
    return GraphStats.parseInstance(copy, original).totalSize()
        - GraphStats.parseInstance(original).totalSize();
  }

  private static long allocatedBy(Runnable work) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    work.run();
    return threads.getCurrentThreadAllocatedBytes() - before;
  }
}
