package io.sketchd.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ExpiryQueueTest {
  @Test
  void alwaysHasTheSoonestFirst() {
    SplittableRandom random = new SplittableRandom(1);
    ExpiryQueue queue = new ExpiryQueue();
    List<Entry> entries =
        Stream.generate(() -> new Entry(new byte[0], 0, null, "")).limit(200).toList();
    long[] times = new long[entries.size()];
    Arrays.fill(times, Entry.NEVER);
    for (int i = 0; i < 10_000; i++) {
      int which = random.nextInt(times.length);
      times[which] =
          random.nextInt(10) < (i / 2000 % 2 == 0 ? 1 : 9) ? Entry.NEVER : random.nextLong(1000);
      queue.set(entries.get(which), times[which]);

      long[] expected = Arrays.stream(times).filter(time -> time != Entry.NEVER).sorted().toArray();
      assertThat(entries.get(which).expiresAt()).isEqualTo(times[which]);
      assertThat(queue.size()).isEqualTo(expected.length);
      if (expected.length > 0) {
        assertThat(queue.get(0).expiresAt()).isEqualTo(expected[0]);
      }
    }
  }
}
