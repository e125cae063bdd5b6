package io.sketchd.sketches.internal.memory;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.window.RingBacked;
import io.sketchd.sketches.quantile.WindowedDigest;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Sliced;
import io.sketchd.sketches.window.Window;
import io.sketchd.sketches.window.WindowKind;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** The sketches that keep slices, with writes that move their own clocks. */
final class WindowSubjects {
  private static final Window WINDOW = Window.ofMillis(20_000, 20);

  private WindowSubjects() {}

  /** The small ones' slices are cloned whole, and the large ones' shared by the page. */
  static List<Subject<?>> all() {
    return Stream.of(32, 4096)
        .flatMap(scale -> WindowKind.all(scale).stream())
        .<Subject<?>>map(WindowSubjects::of)
        .toList();
  }

  private static <S extends Sketch<S> & Sliced> Subject<S> of(WindowKind<S> kind) {
    return new Subject<>(
        "windowed " + kind,
        () -> kind.factory().apply(WINDOW),
        (sketch, random) -> kind.add(sketch, random, after(sketch, random.nextInt(4), random)),
        (sketch, random) -> {
          if (sketch instanceof WindowedDigest digest && random.nextBoolean()) {
            digest.clear();
          } else {
            kind.add(sketch, random, after(sketch, random.nextInt(25_000), random));
          }
        });
  }

  private static Moment after(Sliced sketch, long millis, SplittableRandom random) {
    long now = Math.max(WINDOW.millis(), ((RingBacked<?>) sketch).ring().clock().time()) + millis;
    return random.nextInt(200) > 0
        ? Moment.at(now)
        : Moment.at(now).forEventAt(now + random.nextLong(-WINDOW.millis(), WINDOW.sliceMillis()));
  }
}
