package io.sketchd.server.keyspace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class KeyWalkTest {
  @RegisterExtension final TestServer server = new TestServer("--appendonly", "no");

  @Test
  void meetsEachLastingKeyOnceWhileTablesGrowBetweenItsSteps() {
    List<String> lasting = IntStream.range(0, 1000).mapToObj(i -> "lasting" + i).toList();
    server.resp2().expect("MSET " + String.join(" v ", lasting) + " v");

    List<String> met = new ArrayList<>();
    KeyWalk walk = new KeyWalk(server.engine().store().keyspace());
    int steps = 0;
    for (; !walk.isDone(); steps++) {
      walk.step(server.now(), 0, entry -> met.add(new String(entry.key(), UTF_8)));
      // This would wait for ever if the walk kept a lock.
      server.resp2().expect("SET new" + steps + " v");
    }

    assertThat(met)
        .filteredOn(key -> key.startsWith("lasting"))
        .containsExactlyInAnyOrderElementsOf(lasting);
    assertThat(steps).as("with no time, a step is one bucket").isGreaterThan(lasting.size());
  }
}
