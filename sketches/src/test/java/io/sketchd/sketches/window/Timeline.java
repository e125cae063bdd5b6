package io.sketchd.sketches.window;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * A seeded clock that creeps, steps back and falls silent, with an exact record of the events that
 * were written. It knows windows only from their description.
 */
final class Timeline {
  static final long START = 1_767_225_600_000L;

  record Event(long time, String item, long amount) {}

  final SplittableRandom random;
  private final Window window;
  private final List<Event> events = new ArrayList<>();
  private long now = START;
  private long clock;

  Timeline(Window window, long seed) {
    this.window = window;
    random = new SplittableRandom(seed);
  }

  /** Windows whose slices do and do not divide them, with few and many, and of a millisecond. */
  static Stream<Window> windows() {
    return Stream.of(
        Window.ofMillis(60_000, 12),
        Window.ofMillis(1000, 7),
        Window.ofMillis(1000, 1),
        Window.ofMillis(5000, 13),
        Window.ofMillis(10, 60),
        Window.ofMillis(3_600_000, 100));
  }

  long now() {
    return now;
  }

  /** Moves on, so that about 200 steps make a window. */
  void step() {
    int roll = random.nextInt(1000);
    if (roll < 2) {
      now += random.nextLong(4 * window.millis());
    } else if (roll < 6) {
      now -= random.nextLong(window.millis());
    } else if (roll < 200) {
      now += random.nextLong(1 + window.millis() / 20 + (roll < 60 ? 1 : 0));
    }
  }

  /** Records an event, mostly at the present, and returns the moment to write it with. */
  Moment record(String item, long amount) {
    clock = Math.max(clock, now);
    boolean present = random.nextInt(4) > 0;
    long time =
        present ? clock : clock + random.nextLong(-window.millis(), window.sliceMillis() + 1);
    events.add(new Event(time, item, amount));
    events.removeIf(event -> event.time < clock - window.millis() - window.sliceMillis());
    return present ? Moment.at(now) : Moment.at(now).forEventAt(time);
  }

  /** Returns the events whose slice reaches into the last so many milliseconds. */
  List<Event> last(long millis) {
    long from = Math.max(clock, now) - millis;
    return events.stream()
        .filter(event -> sliceStart(event) + window.sliceMillis() > from)
        .toList();
  }

  List<Event> inSlice(long start) {
    return last(window.millis()).stream().filter(event -> sliceStart(event) == start).toList();
  }

  /** Calls {@code check} with the whole window, a random part of it, and a random slice. */
  void forSpans(Sliced sketch, BiConsumer<Span, List<Event>> check) {
    forRecentSpans(check);
    long[] starts = sketch.sliceStarts(now);
    assertThat(LongStream.of(starts).map(start -> inSlice(start).size()).sum())
        .isEqualTo(last(window.millis()).size());
    long start = starts[random.nextInt(starts.length)];
    check.accept(Span.at(now).sliceAt(start), inSlice(start));
  }

  void forRecentSpans(BiConsumer<Span, List<Event>> check) {
    check.accept(Span.at(now), last(window.millis()));
    // Few different lengths, so that a cached summary is met again.
    long millis = Math.max(1, window.millis() * random.nextInt(1, 7) / 6);
    check.accept(Span.at(now).last(millis), last(millis));
  }

  static long countOf(String item, List<Event> events) {
    return events.stream().filter(event -> event.item.equals(item)).mapToLong(Event::amount).sum();
  }

  private long sliceStart(Event event) {
    return event.time - event.time % window.sliceMillis();
  }
}
