package io.sketchd.it.heap;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Fills a server that has a heap of 256 MB through every value type. To be quick, each recipe gets
 * a few megabytes, and the whole heap is filled only by all of them together. To give each recipe
 * the whole heap, and restart on it, add {@code -Dheap.whole}; {@code -Dheap.only=regex} picks
 * recipes by name.
 */
class HeapIT {
  private static final boolean WHOLE = System.getProperty("heap.whole") != null;
  private static final String ONLY = System.getProperty("heap.only", "");
  private static final String ALL_THE_HEAP_CAN_HOLD = "256mb";
  private static final int PIPELINE_BYTES = 32 << 10;

  @AutoClose static final Sandbox sandbox = new Sandbox();
  private static RunningServer server;

  @AutoClose RespClient client;

  static Stream<Recipe> recipes() throws IOException {
    return Stream.concat(Recipe.copiesOfExamples().stream(), Recipe.written().stream())
        .filter(recipe -> recipe.name().matches(".*(" + ONLY + ").*"));
  }

  @BeforeEach
  void connect() {
    if (server == null || !server.program().isAlive()) {
      sandbox.setEnvironment("JAVA_OPTS", "-Xmx256m -XX:+ExitOnOutOfMemoryError");
      server = sandbox.start("--maxmemory", ALL_THE_HEAP_CAN_HOLD);
    }
    client = server.connect();
    client.run("FLUSHALL");
  }

  @AfterEach
  void nothingWentWrongInTheServer() {
    assertThat(server.program().toString()).doesNotContain("OutOfMemoryError", " ERROR ");
  }

  @ParameterizedTest
  @MethodSource("recipes")
  void aFullServerRefusesWritesAndDoesAllElse(Recipe recipe) throws IOException {
    client.run("CONFIG SET maxmemory " + (WHOLE ? ALL_THE_HEAP_CAN_HOLD : "6mb"));
    recipe.prepare(client);

    fill(recipe);

    recipe.reads().forEach(client::run);
    save();
    if (WHOLE) {
      restart();
      recipe.reads().forEach(client::run);
    }
    assertUsedMemoryIsWhatDeletingFrees(recipe.name());
  }

  @Test
  void allTypesTogetherFillTheWholeHeap() throws IOException {
    client.run("CONFIG SET maxmemory " + ALL_THE_HEAP_CAN_HOLD);
    List<List<String>> restores = new ArrayList<>();
    for (Recipe example : Recipe.copiesOfExamples()) {
      example.prepare(client);
      restores.add(
          List.of("RESTORE", "<n>:" + restores.size(), "100000000", client.run("DUMP k").text()));
      client.run("FLUSHALL");
    }
    client.run("SET k v");

    fill(new Recipe("all", List.of(), restores, List.of()));

    assertThat(usedMemory()).isGreaterThan(128 << 20);
    save();
    restart();
    client.expect("GET k", "\"v\"");
    assertUsedMemoryIsWhatDeletingFrees("all types");
  }

  /** Repeats the recipe until a write is refused, which must be for lack of memory. */
  private void fill(Recipe recipe) {
    String dump = client.run("DUMP k").text();
    for (long n = 1; ; ) {
      List<List<String>> pipeline = new ArrayList<>();
      for (int bytes = 0; bytes < PIPELINE_BYTES; n++) {
        for (List<String> form : recipe.repeated()) {
          List<String> request = Recipe.request(form, n, dump);
          pipeline.add(request);
          bytes += request.stream().mapToInt(String::length).sum();
        }
      }
      client.send(pipeline);
      List<Reply> errors =
          Stream.generate(client::read)
              .limit(pipeline.size())
              .flatMap(reply -> Stream.concat(Stream.of(reply), reply.items().stream()))
              .filter(Reply::isError)
              .toList();
      if (!errors.isEmpty()) {
        assertThat(errors.get(0).text()).startsWith("OOM ");
        assertThat(usedMemory()).isLessThanOrEqualTo(number("maxmemory") + (64 << 10));
        return;
      }
    }
  }

  private void save() {
    // The growing log starts snapshots of its own.
    Patience.await("a snapshot")
        .until(() -> client.call("SAVE"), reply -> !reply.text().contains("in progress"));
    assertThat(client.info("rdb_last_bgsave_status")).isEqualTo("ok");
    assertThat(client.info("rdb_changes_since_last_save")).isEqualTo("0");
  }

  private void restart() throws IOException {
    Reply keys = client.run("DBSIZE");
    nothingWentWrongInTheServer();
    client.close();
    server.program().kill();
    server = sandbox.start("--maxmemory", ALL_THE_HEAP_CAN_HOLD);
    client = server.connect();
    assertThat(client.run("DBSIZE")).isEqualTo(keys);
  }

  /** Measured downwards, since on the way up the heap also gains buffers and loaded classes. */
  private void assertUsedMemoryIsWhatDeletingFrees(String name) {
    long used = usedMemory();
    long full = liveHeap();
    client.expect("DEL k", ":1");
    client.run("FLUSHALL");
    long freed = full - liveHeap();
    if (WHOLE) {
      System.out.printf("%s: used_memory %d, heap %d%n", name, used, freed);
    }
    assertThat(used).as("used_memory for %s", name).isCloseTo(freed, withinPercentage(15));
    assertThat(usedMemory()).isZero();
    client.run("SET k v");
  }

  /** Takes the least of several readings, as one can include a region begun since the purge. */
  private long liveHeap() {
    long least = Long.MAX_VALUE;
    for (int reading = 0; reading < 3; reading++) {
      client.run("MEMORY PURGE");
      least = Math.min(least, number("jvm_heap_used"));
    }
    return least;
  }

  private long usedMemory() {
    return number("used_memory");
  }

  private long number(String field) {
    return Long.parseLong(client.info(field));
  }
}
