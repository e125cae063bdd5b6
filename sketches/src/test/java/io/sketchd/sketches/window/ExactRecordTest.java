package io.sketchd.sketches.window;

import static io.sketchd.sketches.frequency.CountMinSketch.Update.CONSERVATIVE;
import static io.sketchd.sketches.frequency.CountMinSketch.Update.PLAIN;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.Sizes;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.cardinality.DistinctCounter;
import io.sketchd.sketches.cardinality.WindowedDistinctCounter;
import io.sketchd.sketches.frequency.HeavyHitter;
import io.sketchd.sketches.frequency.TopK;
import io.sketchd.sketches.frequency.WindowedCountMin;
import io.sketchd.sketches.frequency.WindowedTopK;
import io.sketchd.sketches.membership.AddResult;
import io.sketchd.sketches.membership.WindowedFilter;
import io.sketchd.sketches.quantile.WindowedDigest;
import io.sketchd.sketches.sampling.Reservoir;
import io.sketchd.sketches.sampling.WindowedReservoir;
import io.sketchd.sketches.window.Timeline.Event;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToLongBiFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Each windowed sketch beside an exact record of timestamped events. The sketches are roomy enough
 * to be exact, so that any difference is a fault in keeping time.
 */
class ExactRecordTest {
  private static final String WINDOWS = "io.sketchd.sketches.window.Timeline#windows";
  private static final int STEPS = 3000;

  /** What a test does to one kind of sketch. */
  private interface Subject<S> {
    void add(S sketch, String item, long amount, Moment moment);
  }

  /**
   * Writes and checks in turn. A twin that is never read, and is reloaded now and then, must store
   * the same bytes.
   */
  private static <S extends Sketch<S>> void run(
      Timeline timeline,
      S sketch,
      Stored.Reader<S> reader,
      ToLongBiFunction<S, Moment> maxGrowth,
      Subject<S> subject,
      Runnable check)
      throws IOException {
    S twin = sketch.copy();
    for (int step = 0; step < STEPS; step++) {
      timeline.step();
      if (timeline.random.nextInt(3) > 0) {
        String item = "item" + timeline.random.nextInt(1 + timeline.random.nextInt(150));
        long amount = 1L + timeline.random.nextInt(5);
        Moment moment = timeline.record(item, amount);
        long allowed = sketch.sizeInBytes() + maxGrowth.applyAsLong(sketch, moment);
        subject.add(sketch, item, amount, moment);
        subject.add(twin, item, amount, moment);
        assertThat(sketch.sizeInBytes()).isLessThanOrEqualTo(allowed);
      }
      if (step % 3 == 0) {
        check.run();
      }
      if (step % 250 == 249) {
        twin = Stored.reloaded(twin, reader);
        assertThat(Stored.bytes(twin)).isEqualTo(Stored.bytes(sketch));
        assertThat(twin.sizeInBytes()).isEqualTo(sketch.sizeInBytes());
      }
    }
    Sizes.assertTrue(twin, reader);
  }

  @ParameterizedTest
  @MethodSource(WINDOWS)
  void filter(Window window) throws IOException {
    Timeline timeline = new Timeline(window, 1);
    // So small that it has to grow, and shrinks again.
    WindowedFilter filter = WindowedFilter.withCapacity(20, 1e-9, window);
    run(
        timeline,
        filter,
        WindowedFilter::readFrom,
        (sketch, moment) -> sketch.maxGrowth(1, moment),
        (sketch, item, amount, moment) -> {
          boolean present = sketch.mightContain(item, Span.at(moment.now()));
          assertThat(sketch.add(item, moment))
              .isEqualTo(present ? AddResult.PRESENT : AddResult.ADDED);
        },
        () ->
            timeline.forRecentSpans(
                (span, events) -> {
                  Set<String> items = itemsOf(events);
                  assertThat(filter.itemCount(span)).isEqualTo(items.size());
                  assertThat(
                          IntStream.range(0, 150)
                              .mapToObj(n -> "item" + n)
                              .filter(item -> filter.mightContain(item, span))
                              .collect(Collectors.toSet()))
                      .isEqualTo(items);
                }));
  }

  @ParameterizedTest
  @MethodSource(WINDOWS)
  void countMin(Window window) throws IOException {
    Timeline timeline = new Timeline(window, 2);
    WindowedCountMin counts =
        WindowedCountMin.withDimensions(
            1000, 6, window.slices() % 2 == 0 ? PLAIN : CONSERVATIVE, window);
    run(
        timeline,
        counts,
        WindowedCountMin::readFrom,
        WindowedCountMin::maxGrowth,
        (sketch, item, amount, moment) ->
            assertThat(sketch.add(item, amount, moment))
                .isEqualTo(Timeline.countOf(item, timeline.last(window.millis()))),
        () ->
            timeline.forSpans(
                counts,
                (span, events) -> {
                  String item = "item" + timeline.random.nextInt(20);
                  assertThat(counts.estimateCount(item, span))
                      .isEqualTo(Timeline.countOf(item, events));
                  assertThat(counts.totalCount(span))
                      .isEqualTo(events.stream().mapToLong(Event::amount).sum());
                }));
  }

  @ParameterizedTest
  @MethodSource(WINDOWS)
  void topK(Window window) throws IOException {
    Timeline timeline = new Timeline(window, 3);
    WindowedTopK top = WindowedTopK.withDimensions(40, 200, 3, 0.9, window);
    run(
        timeline,
        top,
        WindowedTopK::readFrom,
        (sketch, moment) -> sketch.maxGrowth(TopK.sizeOfItem(7), moment),
        WindowedTopK::add,
        () ->
            timeline.forSpans(
                top,
                (span, events) -> {
                  Map<String, Long> counts =
                      events.stream()
                          .collect(
                              Collectors.groupingBy(
                                  Event::item, Collectors.summingLong(Event::amount)));
                  List<HeavyHitter> listed = top.list(span);
                  assertThat(listed.stream().map(HeavyHitter::count).toList())
                      .isEqualTo(
                          counts.values().stream()
                              .sorted(Comparator.reverseOrder())
                              .limit(40)
                              .toList())
                      .isEqualTo(
                          listed.stream()
                              .map(hitter -> counts.get(hitter.itemAsString()))
                              .toList());
                  byte[] rare = "item99".getBytes(UTF_8);
                  assertThat(top.estimateCount(rare, 0, rare.length, span))
                      .isEqualTo(counts.getOrDefault("item99", 0L));
                }));
  }

  @ParameterizedTest
  @MethodSource(WINDOWS)
  void digest(Window window) throws IOException {
    Timeline timeline = new Timeline(window, 4);
    WindowedDigest digest = WindowedDigest.withCompression(100, window);
    run(
        timeline,
        digest,
        WindowedDigest::readFrom,
        (sketch, moment) -> sketch.maxGrowth(1, moment),
        (sketch, item, amount, moment) -> sketch.add(valueOf(item), moment),
        () ->
            timeline.forSpans(
                digest,
                (span, events) -> {
                  double[] values =
                      events.stream()
                          .mapToDouble(event -> valueOf(event.item()))
                          .sorted()
                          .toArray();
                  assertThat(digest.over(span).count()).isEqualTo(values.length);
                  if (values.length > 0) {
                    assertThat(digest.over(span).quantile(0.5))
                        .isEqualTo(values[values.length / 2]);
                    assertThat(digest.over(span).max()).isEqualTo(values[values.length - 1]);
                  }
                }));
  }

  @ParameterizedTest
  @MethodSource(WINDOWS)
  void distinctCounter(Window window) throws IOException {
    Timeline timeline = new Timeline(window, 5);
    WindowedDistinctCounter counter =
        WindowedDistinctCounter.like(DistinctCounter.withPrecision(13), window);
    run(
        timeline,
        counter,
        WindowedDistinctCounter::readFrom,
        (sketch, moment) -> sketch.maxGrowth(1, moment),
        (sketch, item, amount, moment) ->
            assertThat(sketch.add(item, moment))
                .isEqualTo(Timeline.countOf(item, timeline.last(window.millis())) == amount),
        () ->
            timeline.forSpans(
                counter,
                (span, events) ->
                    assertThat(counter.over(span).estimateCount())
                        .isEqualTo(itemsOf(events).size())));
  }

  @ParameterizedTest
  @MethodSource(WINDOWS)
  void reservoir(Window window) throws IOException {
    Timeline timeline = new Timeline(window, 6);
    WindowedReservoir reservoir = WindowedReservoir.withSize(30, 1, window);
    run(
        timeline,
        reservoir,
        WindowedReservoir::readFrom,
        (sketch, moment) -> sketch.maxGrowth(Reservoir.sizeOfItem(7), moment),
        (sketch, item, amount, moment) -> sketch.add(item, moment),
        () ->
            timeline.forSpans(
                reservoir,
                (span, events) -> {
                  Reservoir sample = reservoir.over(span);
                  assertThat(sample.offered()).isEqualTo(events.size());
                  assertThat(sample.held()).isEqualTo(Math.min(30, events.size()));
                  Set<String> items = itemsOf(events);
                  assertThat(sample.sample())
                      .allMatch(item -> items.contains(new String(item, UTF_8)));
                }));
  }

  private static Set<String> itemsOf(List<Event> events) {
    return events.stream().map(Event::item).collect(Collectors.toSet());
  }

  private static double valueOf(String item) {
    return Integer.parseInt(item.substring("item".length()));
  }
}
