package io.sketchd.server.replay;

import static java.util.stream.Collectors.joining;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.Locale;
import java.util.stream.IntStream;

/**
 * What a fixture's logs are recorded from. Each has a log of its own, so that one which cannot be
 * replayed on some machine does not take the others with it.
 */
public enum Workload {
  EVERY_WRITE,
  BLOOM_LAYERS,
  BLOOM_MERGE;

  public void run(TestServer server) {
    switch (this) {
      case EVERY_WRITE -> new RandomWrites(server).run();
      case BLOOM_LAYERS -> growDefaultFilter(server.resp2());
      case BLOOM_MERGE -> mergeBorderlineFilters(server.resp2());
    }
  }

  String folderName() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The fifth layer's error rate has a logarithm that differs from one processor to another. */
  private static void growDefaultFilter(TestClient client) {
    for (int from = 0; from < 7000; from += 100) {
      client.expect("BF.MADD default " + items(from, from + 100));
    }
  }

  /** The last bit of the logarithm decides this one's size, and only equal sizes can be merged. */
  private static void mergeBorderlineFilters(TestClient client) {
    client.expect("BF.RESERVE a 0.04688397504635475 1005 NONSCALING");
    client.expect("BF.MADD a " + items(0, 100));
    client.expect("RESTORE b 0 " + client.call("DUMP a"));
    client.expect("BF.MADD b " + items(100, 200));
    client.expect("BF.MERGE a 1 b");
  }

  private static String items(int from, int to) {
    return IntStream.range(from, to).mapToObj(i -> Integer.toString(i, 36)).collect(joining(" "));
  }
}
