package io.sketchd.it.process;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A Bloom filter with more bits than 32 can number. */
class HugeFilterIT {
  private static final long CAPACITY = 460_000_000;
  private static final double BITS = CAPACITY * -Math.log(0.01) / Math.pow(Math.log(2), 2);
  private static final int HASHES = 7;
  private static final int ITEMS = 20_000;

  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void usesAndKeepsTheBitsPastTwoToThe32() throws IOException {
    sandbox.setEnvironment("JAVA_OPTS", "-Xmx1400m");
    RunningServer server = sandbox.start("--appendonly", "no");
    try (RespClient client = server.connect()) {
      client.run("BF.RESERVE huge 0.01 " + CAPACITY + " NONSCALING");
      client.run("BF.MADD huge " + items("added"));
    }
    server.stop();

    try (RespClient client = sandbox.start("--appendonly", "no").connect()) {
      assertThat(countFound(client, "added")).isEqualTo(ITEMS);
      assertThat(countFound(client, "absent")).isZero();
      // Probes fall evenly, so the number up there is binomial. The margin is five deviations.
      double expected = HASHES * ITEMS * (1 - 0x1p32 / BITS);
      assertThat((double) countBitsFromByte(client, 1L << 29))
          .isCloseTo(expected, within(5 * Math.sqrt(expected)));
    }
  }

  private static String items(String prefix) {
    return IntStream.range(0, ITEMS).mapToObj(i -> prefix + i).collect(joining(" "));
  }

  private static long countFound(RespClient client, String prefix) {
    return client.run("BF.MEXISTS huge " + items(prefix)).items().stream()
        .mapToLong(Reply::asLong)
        .sum();
  }

  private static long countBitsFromByte(RespClient client, long offset) {
    long bits = 0;
    for (long cursor = offset + 1; cursor != 0; ) {
      Reply chunk = client.run("BF.SCANDUMP huge " + cursor);
      cursor = chunk.get(0).asLong();
      bits += chunk.get(1).text().chars().map(Integer::bitCount).sum();
    }
    return bits;
  }
}
