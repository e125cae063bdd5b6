package io.sketchd.sketches.internal.memory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.frequency.CountMinSketch;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Savepoints and copies, against a twin that gets only the writes that were kept. */
class SharingModelTest {
  private static final String SUBJECTS = "io.sketchd.sketches.internal.memory.Subject#all";
  private static final String WINDOWS = "io.sketchd.sketches.internal.memory.WindowSubjects#all";
  private static final int ROUNDS = 120;

  /** A copy, with the bytes that it must keep until it is closed. */
  private static final class Held {
    final AtomicLong charged = new AtomicLong();
    final PageLease lease = new PageLease(charged::addAndGet);
    final Sketch<?> copy;
    final byte[] bytes;
    final long size;

    Held(Sketch<?> sketch, boolean leased) {
      bytes = Stored.bytes(sketch);
      size = sketch.sizeInBytes();
      copy = leased ? lease.copy(sketch::copy) : sketch.copy();
    }

    void checkAndClose() {
      assertThat(Arrays.mismatch(Stored.bytes(copy), bytes)).as("a copy's change").isEqualTo(-1);
      assertThat(copy.sizeInBytes()).isEqualTo(size);
      assertThat(charged.get()).isBetween(0L, size);
      lease.close();
    }
  }

  @ParameterizedTest
  @MethodSource({SUBJECTS, WINDOWS})
  <S extends Sketch<S>> void rollingBackRestoresTheValueAndCopiesKeepTheirs(Subject<S> subject) {
    SplittableRandom random = new SplittableRandom(1);
    S sketch = subject.factory().get();
    S twin = subject.factory().get();
    List<Held> copies = new ArrayList<>();
    for (int round = 0; round < ROUNDS; round++) {
      sometimesCopy(sketch, copies, random);
      Savepoint<S> savepoint = random.nextInt(5) == 0 ? null : Savepoint.of(sketch);
      long[] seeds = random.longs(1 + random.nextInt(3)).toArray();
      for (long seed : seeds) {
        change(subject, sketch, seed);
        sometimesCopy(sketch, copies, random);
      }
      if (savepoint != null && random.nextBoolean()) {
        sketch = savepoint.rollBack();
      } else {
        if (savepoint != null) {
          savepoint.release();
        }
        for (long seed : seeds) {
          change(subject, twin, seed);
        }
      }
      assertThat(Arrays.mismatch(Stored.bytes(sketch), Stored.bytes(twin)))
          .as("first different byte in round %d", round)
          .isEqualTo(-1);
      assertThat(sketch.sizeInBytes()).as("size in round %d", round).isEqualTo(twin.sizeInBytes());
    }
    copies.forEach(Held::checkAndClose);
  }

  @ParameterizedTest
  @MethodSource({SUBJECTS, WINDOWS})
  <S extends Sketch<S>> void aLeasedCopyIsReadWithoutALockWhileWritesGoOn(Subject<S> subject) {
    S sketch = subject.filled(20_000);
    for (int round = 0; round < 5; round++) {
      CompletableFuture<Void> reader =
          CompletableFuture.runAsync(new Held(sketch, true)::checkAndClose);
      for (int seed = 1; seed < 100 && !reader.isDone(); seed++) {
        Savepoint<S> savepoint = Savepoint.of(sketch);
        subject.write(sketch, 100, seed);
        sketch = savepoint.rollBack();
        subject.write(sketch, 100, seed + 100L * round);
      }
      reader.join();
    }
  }

  @Test
  void aValueHasOneSavepointWhichEndsOnce() {
    CountMinSketch sketch = CountMinSketch.withDimensions(10_000, 3);
    Savepoint<CountMinSketch> savepoint = Savepoint.of(sketch);
    sketch.add("a");
    assertThatThrownBy(() -> Savepoint.of(sketch)).isInstanceOf(IllegalStateException.class);
    sketch.add("b");

    assertThat(Stored.bytes(savepoint.rollBack()))
        .isEqualTo(Stored.bytes(CountMinSketch.withDimensions(10_000, 3)));
    assertThatThrownBy(savepoint::release).isInstanceOf(IllegalStateException.class);
  }

  private static <S extends Sketch<S>> void change(Subject<S> subject, S sketch, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    if (random.nextInt(10) == 0) {
      subject.upheaval().accept(sketch, random);
    } else {
      subject.write(sketch, 1 + random.nextInt(1 << random.nextInt(14)), random.nextLong());
    }
  }

  private static void sometimesCopy(Sketch<?> sketch, List<Held> copies, SplittableRandom random) {
    if (random.nextInt(8) == 0) {
      copies.add(new Held(sketch, random.nextInt(3) > 0));
    }
    if (!copies.isEmpty() && random.nextInt(6) == 0) {
      copies.remove(random.nextInt(copies.size())).checkAndClose();
    }
  }
}
