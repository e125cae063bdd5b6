package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayDeque;
import java.util.Deque;

/** Tells for how long one index has been behind another, from samples of both. */
final class LagMeter {
  private record Sample(long index, long nanos) {}

  /** Past this, a lag that is many minutes long is overstated until it has been made up. */
  private static final int MAX_SAMPLES = 4096;

  @GuardedBy("this")
  private final Deque<Sample> unreached = new ArrayDeque<>();

  /** Notes where both are now, and returns the lag. */
  synchronized long millisBehind(long ahead, long behind, long nowNanos) {
    Sample last = unreached.peekLast();
    if (last == null || (ahead > last.index && unreached.size() < MAX_SAMPLES)) {
      unreached.add(new Sample(ahead, nowNanos));
    }
    while (!unreached.isEmpty() && unreached.element().index <= behind) {
      unreached.remove();
    }
    return unreached.isEmpty() ? 0 : NANOSECONDS.toMillis(nowNanos - unreached.element().nanos);
  }
}
