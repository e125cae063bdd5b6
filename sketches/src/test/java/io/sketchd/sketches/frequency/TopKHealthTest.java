package io.sketchd.sketches.frequency;

import static io.sketchd.sketches.Health.Status.DEGRADED;
import static io.sketchd.sketches.Health.Status.FULL;
import static io.sketchd.sketches.Health.Status.OK;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.Zipf;
import io.sketchd.sketches.internal.math.Counts;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TopKHealthTest {
  @Test
  void aListWithRoomIsExact() {
    TopK sketch = TopK.withDimensions(10, 1, 1, 0.9);
    sketch.add("a", 100_000);
    sketch.add("b", 5);
    Health health = sketch.health();
    assertThat(health.items()).isEqualTo(100_005);
    assertThat(health.errorNow()).hasValue(0);
    assertThat(health.status()).isEqualTo(OK);
  }

  @ParameterizedTest
  @CsvSource({
    "8, 0.8, DEGRADED",
    "8, 1.2, DEGRADED",
    "100, 0.6, DEGRADED",
    "100, 1.2, DEGRADED",
    "300, 1.2, OK",
    "3400, 0.8, OK",
    "3400, 1.2, OK"
  })
  void isDegradedWhenItMissesManyOfTheLeaders(int width, double skew, Health.Status status) {
    TopK sketch = TopK.withDimensions(100, width, 4, 0.9);
    Zipf draws = new Zipf(100_000, skew, 1);
    for (int i = 0; i < 200_000; i++) {
      sketch.add(Items.SEQUENTIAL.get(draws.next()), 1);
    }
    long found =
        sketch.list().stream().filter(top -> Integer.parseInt(top.itemAsString()) < 100).count();
    assertThat(sketch.health().status()).isEqualTo(status).isEqualTo(found >= 90 ? OK : DEGRADED);
  }

  @Test
  void isDegradedWhenALateLeaderCannotWinABucket() {
    TopK sketch = TopK.withDimensions(5, 50, 2, 0.9);
    for (int n = 0; n < 1000; n++) {
      sketch.add("early" + n, 500);
    }
    sketch.add("late", 400);
    sketch.add("late", 400);
    assertThat(sketch.isListed("late")).isFalse();
    assertThat(sketch.health().status()).isEqualTo(DEGRADED);
    assertThat(sketch.health().errorNow().orElseThrow()).isBetween(0.99, 1.0);
  }

  @Test
  void isFullWhenTheListIsBeyondAnyBucket() {
    TopK sketch = TopK.withSize(1);
    sketch.add("a", Counts.MAX_32);
    assertThat(sketch.health().status()).isEqualTo(OK);
    sketch.add("a");
    assertThat(sketch.health().status()).isEqualTo(FULL);
  }
}
