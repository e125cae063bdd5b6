package io.sketchd.benchmarks.server;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A set of CPU cores, in order. It is empty where the cores are not known. */
record Cores(List<Integer> numbers) {
  static final Cores UNKNOWN = new Cores(List.of());

  /** Reads Linux's notation, such as {@code 0-3,8}. */
  static Cores parse(String list) {
    return new Cores(Stream.of(list.strip().split(",", -1)).flatMap(Cores::range).toList());
  }

  private static Stream<Integer> range(String range) {
    String[] ends = range.split("-", -1);
    int last = Integer.parseInt(ends[ends.length - 1]);
    return IntStream.rangeClosed(Integer.parseInt(ends[0]), last).boxed();
  }

  int count() {
    return numbers.size();
  }

  boolean overlaps(Cores others) {
    return numbers.stream().anyMatch(others.numbers::contains);
  }

  Cores with(Cores others) {
    return new Cores(
        Stream.concat(numbers.stream(), others.numbers.stream()).distinct().sorted().toList());
  }

  Cores without(Cores others) {
    return new Cores(numbers.stream().filter(core -> !others.numbers.contains(core)).toList());
  }

  Cores first() {
    return new Cores(numbers.stream().limit(1).toList());
  }

  Cores orElse(Cores fallback) {
    return numbers.isEmpty() ? fallback : this;
  }

  /** Returns the list as taskset takes it. */
  @Override
  public String toString() {
    return numbers.isEmpty()
        ? "unknown"
        : numbers.stream().map(String::valueOf).collect(joining(","));
  }
}
