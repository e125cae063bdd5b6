package io.sketchd.sketches.window;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.internal.math.Semantics;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.zip.CRC32;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Long runs of writes and reads, against checksums that release 4cd5f36 gave for them. */
class FirstReleaseWindowsTest {
  private static final Map<String, Long> RECORDED =
      Map.of(
          "count-min", 2836868965L,
          "conservative count-min", 4115381755L,
          "top-k", 504392504L,
          "t-digest", 1955693705L,
          "distinct", 2066440242L,
          "sample", 307244679L);

  private static final Set<String> CHANGED_SINCE = Set.of("top-k", "t-digest");

  static List<WindowKind<?>> kinds() {
    return WindowKind.all(16);
  }

  static List<WindowKind<?>> unchangedKinds() {
    return kinds().stream().filter(kind -> !CHANGED_SINCE.contains(kind.name())).toList();
  }

  @AfterEach
  void useTheLatest() {
    Semantics.use(Semantics.LATEST);
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void itsWritesGiveItsBytesAndThoseItsAnswers(WindowKind<?> kind) throws IOException {
    assertThat(checksum(kind, Semantics.V1)).isEqualTo(RECORDED.get(kind.name()));
  }

  @ParameterizedTest
  @MethodSource("unchangedKinds")
  void soDoTheLatestWritesWhereMergingIsExact(WindowKind<?> kind) throws IOException {
    assertThat(checksum(kind, Semantics.LATEST)).isEqualTo(RECORDED.get(kind.name()));
  }

  static <S extends Sketch<S> & Sliced> long checksum(WindowKind<S> kind, Semantics writes)
      throws IOException {
    CRC32 checksum = new CRC32();
    for (int slices : new int[] {3, 12, 100, 1024}) {
      Window window = Window.ofMillis(100_003, slices);
      Timeline timeline = new Timeline(window, slices);
      S sketch = kind.factory().apply(window);
      for (int step = 0; step < 1500; step++) {
        timeline.step();
        Semantics.use(writes);
        for (int add = 0; add < 8; add++) {
          kind.add(sketch, timeline.random, timeline.record("", 1));
        }
        Semantics.use(Semantics.LATEST);
        if (step % 20 == 0) {
          checksum.update(Stored.bytes(sketch));
          sketch = step % 100 == 0 ? Stored.reloaded(sketch, kind.reader()) : sketch;
          Span later = Span.at(timeline.now() + timeline.random.nextLong(window.millis()));
          for (Span span : List.of(Span.at(0), Span.at(0).last(60_000), later)) {
            checksum.update(kind.answers().apply(sketch, span).getBytes(UTF_8));
          }
        }
      }
    }
    return checksum.getValue();
  }
}
