package io.sketchd.sketches.window;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.cardinality.DistinctCounter;
import io.sketchd.sketches.cardinality.WindowedDistinctCounter;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.CountMinSketch.Update;
import io.sketchd.sketches.frequency.TopK;
import io.sketchd.sketches.frequency.WindowedCountMin;
import io.sketchd.sketches.frequency.WindowedTopK;
import io.sketchd.sketches.quantile.WindowedDigest;
import io.sketchd.sketches.sampling.Reservoir;
import io.sketchd.sketches.sampling.WindowedReservoir;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.ToLongBiFunction;
import java.util.stream.IntStream;

/**
 * A sketch that keeps slices, made too small to be exact.
 *
 * @param answers describes all that it says of a span
 */
public record WindowKind<S extends Sketch<S> & Sliced>(
    String name,
    Function<Window, S> factory,
    Stored.Reader<S> reader,
    Adder<S> adder,
    ToLongBiFunction<S, Moment> maxGrowth,
    BiFunction<S, Span, String> answers) {
  private static final int LONGEST_ITEM = 60;

  public interface Adder<S> {
    void add(S sketch, int item, Moment moment);
  }

  /** Returns every kind, with a size of about {@code scale} items for each slice. */
  public static List<WindowKind<?>> all(int scale) {
    return List.of(
        countMin("count-min", Update.PLAIN, scale),
        countMin("conservative count-min", Update.CONSERVATIVE, scale),
        new WindowKind<>(
            "top-k",
            window -> WindowedTopK.withDimensions(scale / 4, 2 * scale, 3, 0.9, window),
            WindowedTopK::readFrom,
            (top, item, moment) -> top.add(nameOf(item), item % 4, moment),
            (top, moment) -> top.maxGrowth(TopK.sizeOfItem(LONGEST_ITEM), moment),
            (top, span) -> top.list(span) + counts(item -> top.estimateCount(item, span))),
        new WindowKind<>(
            "t-digest",
            window -> WindowedDigest.withCompression(scale / 2, window),
            WindowedDigest::readFrom,
            (digest, item, moment) -> digest.add(item, moment),
            (digest, moment) -> digest.maxGrowth(1, moment),
            (digest, span) -> Arrays.toString(Stored.bytes(digest.over(span)))),
        new WindowKind<>(
            "distinct",
            window ->
                WindowedDistinctCounter.like(
                    DistinctCounter.withPrecision(33 - Integer.numberOfLeadingZeros(scale)),
                    window),
            WindowedDistinctCounter::readFrom,
            (counter, item, moment) -> counter.add(nameOf(item), moment),
            (counter, moment) -> counter.maxGrowth(1, moment),
            (counter, span) -> Arrays.toString(Stored.bytes(counter.over(span)))),
        new WindowKind<>(
            "sample",
            window -> WindowedReservoir.withSize(scale, 1, window),
            WindowedReservoir::readFrom,
            (sample, item, moment) -> {
              byte[] bytes = nameOf(item).getBytes(UTF_8);
              sample.add(bytes, 0, bytes.length, 1 + item % 9, moment);
            },
            (sample, moment) -> sample.maxGrowth(Reservoir.sizeOfItem(LONGEST_ITEM), moment),
            (sample, span) -> Arrays.toString(Stored.bytes(sample.over(span)))));
  }

  /** Adds an item from a long tail. */
  public void add(S sketch, SplittableRandom random, Moment moment) {
    adder.add(sketch, random.nextInt(1 << random.nextInt(17)), moment);
  }

  @Override
  public String toString() {
    return name;
  }

  private static WindowKind<WindowedCountMin> countMin(String name, Update update, int scale) {
    return new WindowKind<>(
        name,
        window -> WindowedCountMin.withDimensions(2 * scale + 1, 3, update, window),
        WindowedCountMin::readFrom,
        // Now and then a counter sticks, in a slice or only in their sum.
        (counts, item, moment) ->
            counts.add(
                nameOf(item), item % 101 == 100 ? CountMinSketch.MAX_COUNT / 2 + 1 : 3, moment),
        WindowedCountMin::maxGrowth,
        (counts, span) ->
            counts.totalCount(span)
                + counts(item -> counts.estimateCount(item, span))
                + counts.health(span.now()).status());
  }

  private static String counts(Function<String, Long> count) {
    return IntStream.range(0, 40).mapToObj(WindowKind::nameOf).map(count).toList().toString();
  }

  private static String nameOf(int item) {
    return item % 7 == 0 ? item + "/an item with a name far longer than the others" : "item" + item;
  }
}
