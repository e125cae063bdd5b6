package io.sketchd.it.faults;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** Makes schedules of faults. */
final class Deck {
  private Deck() {}

  /** Deals from shuffled decks of the kinds whose names match, so that all come equally often. */
  static <T> List<T> deal(List<T> kinds, int count, long seed, String only) {
    List<T> deck =
        new ArrayList<>(kinds.stream().filter(kind -> kind.toString().matches(only)).toList());
    if (deck.isEmpty()) {
      throw new IllegalArgumentException(only + " matches none of " + kinds);
    }
    Random random = new Random(seed);
    List<T> schedule = new ArrayList<>();
    while (schedule.size() < count) {
      Collections.shuffle(deck, random);
      schedule.addAll(deck);
    }
    return schedule.subList(0, count);
  }
}
