package io.sketchd.sketches.internal.memory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.sketchd.sketches.Items;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.cardinality.HyperLogLog;
import io.sketchd.sketches.membership.CountingBloomFilter;
import io.sketchd.sketches.membership.CuckooFilter;
import io.sketchd.sketches.membership.QuotientFilter;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import io.sketchd.sketches.membership.WindowedFilter;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Window;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.ObjIntConsumer;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class PrefetchableTest {
  private static final int WRITES = 200_000;

  /** Each sketch changes its shape under its writes, and is copied as a snapshot would. */
  static Stream<Arguments> sketches() {
    Window window = Window.of(Duration.ofSeconds(60));
    return Stream.of(
        row(ScalableBloomFilter.withCapacity(50_000, 1e-9), (filter, n) -> filter.add(item(n))),
        row(CountingBloomFilter.withCapacity(WRITES, 1e-6), (filter, n) -> filter.add(item(n))),
        row(QuotientFilter.withCapacity(WRITES / 32, 0.01), (filter, n) -> filter.add(item(n))),
        row(CuckooFilter.withCapacity(1 << 16), PrefetchableTest::fillThenEmpty),
        row(HyperLogLog.create(), (counter, n) -> counter.add(item(n))),
        row(
            WindowedFilter.withCapacity(20_000, 0.01, window),
            (filter, n) -> filter.add("item:" + n, Moment.at(n))));
  }

  @ParameterizedTest
  @MethodSource("sketches")
  <S extends Sketch<S> & Prefetchable> void prefetchingBesideAWriterNeitherFailsNorChangesAnything(
      S sketch, ObjIntConsumer<S> write) throws Exception {
    S undisturbed = sketch.copy();
    writeAll(undisturbed, write);

    CompletableFuture<Void> writer = CompletableFuture.runAsync(() -> writeAll(sketch, write));
    int mostPlaces = 0;
    for (int n = 0; !writer.isDone(); n++) {
      mostPlaces = Math.max(mostPlaces, prefetch(sketch, item(n)));
    }
    writer.join();
    mostPlaces = Math.max(mostPlaces, prefetch(sketch, item(0)));

    assertThat(mostPlaces).isBetween(1, Prefetchable.MAX_PLACES);
    assertThat(Stored.bytes(sketch)).isEqualTo(Stored.bytes(undisturbed));
  }

  /** The server may locate in one state and touch in the next, which may be smaller. */
  @ParameterizedTest
  @MethodSource("sketches")
  <S extends Sketch<S> & Prefetchable> void placesFromAnotherStateAreHarmless(
      S sketch, ObjIntConsumer<S> write) throws Exception {
    S small = sketch.copy();
    byte[] before = Stored.bytes(small);
    writeAll(sketch, write);

    long[] places = new long[Prefetchable.MAX_PLACES];
    for (int n = 0; n < 10_000; n++) {
      byte[] item = item(n);
      small.touch(places, 0, sketch.locate(item, 0, item.length, places, 0));
    }

    assertThat(Stored.bytes(small)).isEqualTo(before);
  }

  private static <S extends Sketch<S> & Prefetchable> Arguments row(
      S sketch, ObjIntConsumer<S> write) {
    return arguments(named(sketch.getClass().getSimpleName(), sketch), write);
  }

  private static <S extends Sketch<S>> void writeAll(S sketch, ObjIntConsumer<S> write) {
    for (int n = 0; n < WRITES; n++) {
      write.accept(sketch, n);
      if (n % 10_000 == 0) {
        sketch.copy();
      }
    }
  }

  private static int prefetch(Prefetchable sketch, byte[] item) {
    long[] places = new long[2 * Prefetchable.MAX_PLACES];
    int count = sketch.locate(item, 0, item.length, places, 0);
    sketch.touch(places, 0, count);
    return count;
  }

  private static void fillThenEmpty(CuckooFilter filter, int n) {
    if (n < WRITES / 2) {
      filter.add(item(n));
    } else {
      filter.remove(item(n - WRITES / 2));
    }
  }

  private static byte[] item(int n) {
    return Items.SEQUENTIAL.get(n);
  }
}
