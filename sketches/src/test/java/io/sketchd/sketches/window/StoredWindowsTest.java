package io.sketchd.sketches.window;

import static io.sketchd.sketches.frequency.CountMinSketch.Update.PLAIN;
import static io.sketchd.sketches.window.Timeline.START;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.cardinality.DistinctCounter;
import io.sketchd.sketches.cardinality.WindowedDistinctCounter;
import io.sketchd.sketches.frequency.DecayingCountMin;
import io.sketchd.sketches.frequency.WindowedCountMin;
import io.sketchd.sketches.frequency.WindowedTopK;
import io.sketchd.sketches.membership.WindowedFilter;
import io.sketchd.sketches.quantile.WindowedDigest;
import io.sketchd.sketches.sampling.WindowedReservoir;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class StoredWindowsTest {
  private static final Window WINDOW = Window.ofMillis(3000, 3);

  /** Damages a small sketch everywhere, and goes on using whatever still loads. */
  private static <S extends Sketch<S> & Timed> void assertDamageIsHandled(
      S empty, Stored.Reader<S> reader, BiConsumer<S, Moment> add) {
    Consumer<S> use =
        sketch -> {
          for (long now = START; now < START + 6000; now += 700) {
            assertThat(sketch.health(now).items()).isNotNegative();
            add.accept(sketch, Moment.at(now));
          }
        };
    use.accept(empty);
    Stored.assertDamageIsHandled(empty, reader, use);
  }

  private static String item(Moment moment) {
    return Long.toString(moment.now() % 3000);
  }

  @Test
  void damageIsRefusedOrHarmless() {
    assertDamageIsHandled(
        WindowedFilter.withCapacity(3, 0.01, WINDOW),
        WindowedFilter::readFrom,
        (sketch, at) -> sketch.add(item(at), at));
    assertDamageIsHandled(
        WindowedCountMin.withDimensions(3, 2, PLAIN, WINDOW),
        WindowedCountMin::readFrom,
        (sketch, at) -> sketch.add(item(at), 2, at));
    assertDamageIsHandled(
        DecayingCountMin.withDimensions(3, 2, PLAIN, 3),
        DecayingCountMin::readFrom,
        (sketch, at) -> sketch.add(item(at), 2, at));
    assertDamageIsHandled(
        WindowedTopK.withDimensions(1, 2, 1, 0.9, WINDOW),
        WindowedTopK::readFrom,
        (sketch, at) -> sketch.add(item(at), 2, at));
    assertDamageIsHandled(
        WindowedDigest.withCompression(10, WINDOW),
        WindowedDigest::readFrom,
        (sketch, at) -> sketch.add((double) at.now(), at));
    assertDamageIsHandled(
        WindowedDistinctCounter.like(DistinctCounter.withPrecision(4), WINDOW),
        WindowedDistinctCounter::readFrom,
        (sketch, at) -> sketch.add(item(at), at));
    assertDamageIsHandled(
        WindowedReservoir.withSize(2, 1, WINDOW),
        WindowedReservoir::readFrom,
        (sketch, at) -> sketch.add(item(at), at));
  }
}
