package io.sketchd.sketches.window;

import static io.sketchd.sketches.window.Timeline.START;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.sketchd.sketches.Sizes;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.internal.math.Semantics;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.PageLease;
import io.sketchd.sketches.internal.memory.Savepoint;
import io.sketchd.sketches.internal.window.RingBacked;
import io.sketchd.sketches.internal.window.SliceKind;
import io.sketchd.sketches.internal.window.SliceRing;
import io.sketchd.sketches.internal.work.TimedWork;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What a new slice and a copy cost, in merges and in bytes, and that no shortcut shows. */
class TurnTest {
  private static final int SCALE = 256;
  private static final long SLICE = 1000;

  /**
   * Seven blocks of each of three lengths at either end, those that make new ones, and two more.
   */
  private static final int MOST_MERGES = 2 * 3 * 7 + 3 * 8 + 2;

  static List<WindowKind<?>> kinds() {
    return WindowKind.all(SCALE);
  }

  static List<WindowKind<?>> smallKinds() {
    return WindowKind.all(16);
  }

  /** A sketch that gets adds in each slice. */
  private static final class Stream<S extends Sketch<S> & Sliced> {
    final WindowKind<S> kind;
    final S sketch;
    final SplittableRandom random = new SplittableRandom(1);
    long now = START;

    Stream(WindowKind<S> kind, int slices) {
      this.kind = kind;
      sketch = kind.factory().apply(Window.ofMillis(slices * SLICE, slices));
    }

    static <S extends Sketch<S> & Sliced> Stream<S> full(WindowKind<S> kind, int slices) {
      Stream<S> stream = new Stream<>(kind, slices);
      for (int slice = 0; slice < slices + 3; slice++) {
        stream.turn();
        stream.add(2 * SCALE, Moment.at(stream.now));
      }
      return stream;
    }

    void turn() {
      now += SLICE;
      add(1, Moment.at(now));
    }

    void add(int items, Moment moment) {
      for (int item = 0; item < items; item++) {
        kind.add(sketch, random, moment);
      }
    }

    long meanAllocationOfATurn() {
      long bytes = 0;
      for (int slice = 0; slice < 64; slice++) {
        bytes += allocatedBy(this::turn);
        add(2 * SCALE, Moment.at(now));
      }
      return bytes / 64;
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  <S extends Sketch<S> & Sliced> void aNewSliceMergesFewOfAThousand(WindowKind<S> kind)
      throws ReflectiveOperationException {
    AtomicLong merges = new AtomicLong();
    Stream<S> stream = new Stream<>(kind, 1000);
    countMerges(stream.sketch, merges);
    for (int slice = 0; slice < 1600; slice++) {
      merges.set(0);
      stream.turn();
      // The first slice to leave finds no blocks made.
      assertThat(merges.get()).isLessThanOrEqualTo(slice == 1001 ? 1200 : MOST_MERGES);
      stream.add(2 * SCALE, Moment.at(stream.now));
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  <S extends Sketch<S> & Sliced> void aLateWriteCostsTheNextSliceFewMerges(WindowKind<S> kind)
      throws ReflectiveOperationException {
    AtomicLong merges = new AtomicLong();
    Stream<S> stream = new Stream<>(kind, 400);
    countMerges(stream.sketch, merges);
    for (int slice = 0; slice < 500; slice++) {
      stream.add(1, Moment.at(stream.now).forEventAt(stream.now - slice / 2 * SLICE));
      merges.set(0);
      stream.turn();
      assertThat(merges.get()).isLessThanOrEqualTo(slice == 400 ? 500 : MOST_MERGES + 3 * 8);
      stream.add(2 * SCALE, Moment.at(stream.now));
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  <S extends Sketch<S> & Sliced> void fillingThePastIsLinear(WindowKind<S> kind) {
    assertThat(allocationOfFilling(kind, 512)).isLessThan(16 * allocationOfFilling(kind, 64));
  }

  @ParameterizedTest
  @MethodSource("kinds")
  <S extends Sketch<S> & Sliced> void aNewSliceOfTenTimesAsManyAllocatesLittleMore(
      WindowKind<S> kind) {
    long few = Stream.full(kind, 30).meanAllocationOfATurn();
    long many = Stream.full(kind, 300).meanAllocationOfATurn();

    // A turn lists the slices, at a few dozen bytes each.
    assertThat(many).isLessThan(2 * few + 300 * 100);
  }

  @ParameterizedTest
  @MethodSource("kinds")
  <S extends Sketch<S> & Sliced> void workIsExpectedOnlyWhereThereIsSome(WindowKind<S> kind) {
    Stream<S> stream = Stream.full(kind, 100);
    TimedWork work = (TimedWork) stream.sketch;
    Span part = Span.at(stream.now).last(50 * SLICE);
    // A t-digest may be about to empty its buffer.
    assertThat(work.workToAdd(1, Moment.at(stream.now))).isLessThan(50_000);
    assertThat(work.workToRead(Span.at(stream.now))).isZero();
    assertThat(work.workToAdd(1, Moment.at(stream.now + SLICE))).isPositive();
    assertThat(work.workToRead(part) > 0).isEqualTo(!kind.name().contains("count-min"));

    assertThat(kind.answers().apply(stream.sketch, part)).isNotEmpty();

    assertThat(work.workToRead(part)).isZero();
  }

  @ParameterizedTest
  @MethodSource("kinds")
  <S extends Sketch<S> & Sliced> void aSavepointAroundOneAddIsNoDearerInALargeWindow(
      WindowKind<S> kind) {
    Stream<S> stream = Stream.full(kind, 500);
    Runnable transaction =
        () -> {
          Savepoint<S> savepoint = Savepoint.of(stream.sketch);
          stream.add(1, Moment.at(stream.now));
          savepoint.release();
        };
    transaction.run();

    // Two buffers of a t-digest, and a growing array of its centroids, are the most.
    assertThat(allocatedBy(transaction)).isLessThan(16_384);
    assertThat(CopyCost.of(stream.sketch, Purpose.SAVEPOINT)).isLessThan(4096);
  }

  @ParameterizedTest
  @MethodSource("kinds")
  <S extends Sketch<S> & Sliced> void aNewSliceThatIsRolledBackIsNoDearerTheSecondTime(
      WindowKind<S> kind) {
    Stream<S> stream = Stream.full(kind, 300);
    Moment next = Moment.at(stream.now + SLICE);
    long work = ((TimedWork) stream.sketch).workToAdd(1, next);
    Savepoint<S> savepoint = Savepoint.of(stream.sketch);
    stream.add(10, next);

    assertThat(((TimedWork) savepoint.rollBack()).workToAdd(1, next)).isLessThan(2 * work);
  }

  @ParameterizedTest
  @MethodSource("kinds")
  <S extends Sketch<S> & Sliced> void aSnapshotPaysForThePastOnlyAsItChanges(WindowKind<S> kind) {
    Stream<S> stream = Stream.full(kind, 200);
    long size = stream.sketch.sizeInBytes();
    long atOnce = CopyCost.of(stream.sketch, Purpose.SNAPSHOT);
    PageLease warmUp = new PageLease(bytes -> {});
    Supplier<S> copier = stream.sketch::copy;
    warmUp.copy(copier);
    warmUp.close();
    AtomicLong charged = new AtomicLong();
    PageLease lease = new PageLease(charged::addAndGet);

    assertThat(allocatedBy(() -> lease.copy(copier)))
        .isBetween(atOnce / 2, atOnce + atOnce / 4 + 2048);
    assertThat(atOnce).isLessThan(size / 20);
    stream.add(1, Moment.at(stream.now).forEventAt(stream.now - 100 * SLICE));
    assertThat(charged.get()).isBetween(size / 800, size / 50);

    long slices = ring(stream.sketch).slices().stream().mapToLong(Sketch::sizeInBytes).sum();
    stream.add(1, Moment.at(stream.now + 1000 * SLICE));
    assertThat(atOnce + charged.get()).isBetween(slices - slices / 20, size + size / 20);
  }

  /**
   * One twin is read and rolled back, and keeps what it has worked out. The other is copied or
   * reloaded, and so keeps losing that. Both begin with the first release's writes.
   */
  @ParameterizedTest
  @MethodSource("smallKinds")
  <S extends Sketch<S> & Sliced> void nothingThatIsKeptOrReadChangesAnAnswer(WindowKind<S> kind)
      throws IOException {
    for (int slices : new int[] {2, 12, 70, 600}) {
      Window window = Window.ofMillis(100_003, slices);
      Timeline timeline = new Timeline(window, slices);
      SplittableRandom random = timeline.random;
      S sketch = kind.factory().apply(window);
      S twin = sketch.copy();
      for (int step = 0; step < 1500; step++) {
        timeline.step();
        Semantics.use(step < 100 ? Semantics.V1 : Semantics.LATEST);
        try {
          for (int add = random.nextInt(12); add > 0; add--) {
            Moment moment = timeline.record("", 1);
            int item = random.nextInt(1 << random.nextInt(10));
            long allowed = sketch.sizeInBytes() + kind.maxGrowth().applyAsLong(sketch, moment);
            assertThat(((TimedWork) sketch).workToAdd(1, moment)).isNotNegative();
            kind.adder().add(sketch, item, moment);
            kind.adder().add(twin, item, moment);
            assertThat(sketch.sizeInBytes()).isLessThanOrEqualTo(allowed);
          }
        } finally {
          Semantics.use(Semantics.LATEST);
        }
        if (step % 5 == 0) {
          sketch = afterARollback(kind, sketch, random);
        }
        Span later = Span.at(timeline.now() + random.nextLong(window.millis() >> (step % 8)));
        Span span = random.nextBoolean() ? later : later.last(1 + random.nextLong(100_000));
        String answers = kind.answers().apply(sketch, span);
        if (step % 7 == 0) {
          twin = step % 2 == 0 ? twin.copy() : Stored.reloaded(twin, kind.reader());
          assertThat(Stored.bytes(twin)).isEqualTo(Stored.bytes(sketch));
          assertThat(twin.sizeInBytes()).isEqualTo(sketch.sizeInBytes());
          assertThat(kind.answers().apply(twin.copy(), span)).isEqualTo(answers);
        }
      }
      Sizes.assertTrue(Stored.reloaded(twin, kind.reader()), kind.reader());
    }
  }

  private static <S extends Sketch<S> & Sliced> S afterARollback(
      WindowKind<S> kind, S sketch, SplittableRandom random) {
    Savepoint<S> savepoint = Savepoint.of(sketch);
    long window = sketch.window().millis();
    long now = Math.max(START, ring(sketch).clock().time());
    for (int write = random.nextInt(6); write > 0; write--) {
      now += random.nextLong((2 * window) >> random.nextInt(10));
      long age = random.nextInt(2) * random.nextLong(window);
      kind.add(sketch, random, Moment.at(now).forEventAt(now - age));
      assertThat(kind.answers().apply(sketch, Span.at(now).last(window / 2))).isNotEmpty();
    }
    return savepoint.rollBack();
  }

  private static <S extends Sketch<S> & Sliced> long allocationOfFilling(
      WindowKind<S> kind, int slices) {
    Stream<S> stream = new Stream<>(kind, slices);
    return allocatedBy(
        () -> {
          for (int slice = 0; slice < slices; slice++) {
            stream.add(2 * SCALE, Moment.at(START).forEventAt(START - slice * SLICE));
          }
        });
  }

  private static SliceRing<?, ?> ring(Sliced sketch) {
    return ((RingBacked<?>) sketch).ring();
  }

  /** Counts the sketches that a ring hands to its kind to be merged. */
  private static void countMerges(Sliced sketch, AtomicLong merges)
      throws ReflectiveOperationException {
    Field field = SliceRing.class.getDeclaredField("kind");
    field.setAccessible(true);
    Object kind = field.get(ring(sketch));
    InvocationHandler counter =
        (proxy, method, arguments) -> {
          if (method.getName().equals("summarize") || method.getName().equals("condense")) {
            merges.addAndGet(((List<?>) arguments[0]).size());
          }
          return method.invoke(kind, arguments);
        };
    Class<?>[] types = {SliceKind.class};
    field.set(ring(sketch), Proxy.newProxyInstance(types[0].getClassLoader(), types, counter));
  }

  private static long allocatedBy(Runnable work) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    work.run();
    return threads.getCurrentThreadAllocatedBytes() - before;
  }
}
