package io.sketchd.server.family;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Syntax;
import io.sketchd.server.replication.TestCluster;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Each command with keys, in a request made from its syntax, goes by all of them and no more. */
class EveryCommandRoutesTest {
  private static final String CROSS_SLOT =
      "-\"CROSSSLOT Keys in request don't hash to the same slot\"";

  /** The second shard has the slots of {@code a} and {@code d}, and the first that of {@code b}. */
  @AutoClose static final TestCluster cluster = new TestCluster();

  /** {@code keys} are the indexes of the words that are keys. */
  private record Sample(String name, List<String> words, List<Integer> keys) {
    static Sample of(Command command, boolean withOptions) {
      List<String> words = new ArrayList<>(List.of(command.name().split("\\|", -1)));
      Sample sample = new Sample(command.name(), words, new ArrayList<>());
      sample.add(command.syntax(), withOptions);
      return sample;
    }

    /** What repeats is there twice, so each count and every other value is 2. */
    private void add(Syntax syntax, boolean withOptions) {
      int times = syntax.optional() && !withOptions ? 0 : syntax.repeated() ? 2 : 1;
      for (int i = 0; i < times; i++) {
        if (syntax.isKey()) {
          keys.add(words.size());
        }
        switch (syntax.kind()) {
          case VALUE -> words.add(syntax.isKey() ? "{a}" + words.size() : "2");
          case KEYWORD -> words.add(syntax.word());
          case SEQUENCE -> syntax.parts().forEach(part -> add(part, withOptions));
          case CHOICE -> add(syntax.parts().get(0), withOptions);
        }
      }
    }

    String with(int index, String word) {
      List<String> changed = new ArrayList<>(words);
      changed.set(index, word);
      return String.join(" ", changed);
    }

    @Override
    public String toString() {
      return String.join(" ", words);
    }
  }

  private static List<Sample> samples;

  @BeforeAll
  static void start() {
    samples =
        cluster.start(2, 0).leader(0).server.engine().table().all().stream()
            .flatMap(command -> Stream.of(Sample.of(command, false), Sample.of(command, true)))
            .filter(sample -> !sample.keys.isEmpty())
            .distinct()
            .toList();
    assertThat(samples)
        .extracting(Sample::name)
        .contains("window.at", "sketch.info", "memory|usage", "object|freq", "cms.merge", "bzmpop");
  }

  @Test
  void theWrongShardRedirectsItAndChangesNothing() {
    String moved = " => -\"MOVED 15495 " + cluster.leader(1).address() + "\"";

    expectOn(0, samples.stream().map(sample -> sample + moved));
  }

  @Test
  void anyOneKeyInAnotherSlotIsRefused() {
    List<String> lines = new ArrayList<>();
    for (Sample sample : samples) {
      for (int key : sample.keys.size() > 1 ? sample.keys : List.<Integer>of()) {
        lines.add(sample.with(key, "b") + " => " + CROSS_SLOT);
        lines.add(sample.with(key, "d") + " => " + CROSS_SLOT);
      }
    }
    assertThat(lines).hasSizeGreaterThan(100);

    expectOn(0, lines.stream());
    expectOn(1, lines.stream());
  }

  @Test
  void getkeysGivesItsKeys() {
    expectOn(
        0,
        samples.stream()
            .map(
                sample ->
                    sample.keys.stream()
                        .map(index -> "\"" + sample.words.get(index) + "\"")
                        .collect(joining(" ", "COMMAND GETKEYS " + sample + " => [", "]"))));
  }

  /** A client that knows no more than these three numbers asks GETKEYS if the keys are movable. */
  @Test
  void soDoThePositionsInCommandInfo() {
    Pattern positions = Pattern.compile("^\\[\\[\\S+ \\S+ \\[(.*?)] :(\\d+) :(-?\\d+) :(\\d+) ");
    for (Sample sample : samples) {
      String reply = askFirstShard("COMMAND INFO " + sample.name);
      Matcher info = positions.matcher(reply);
      assertThat(info.find()).as(reply).isTrue();
      int last = Math.floorMod(Integer.parseInt(info.group(3)), sample.words.size());
      int step = Integer.parseInt(info.group(4));
      List<Integer> given =
          Stream.iterate(Integer.valueOf(info.group(2)), i -> i > 0 && i <= last, i -> i + step)
              .toList();

      if (info.group(1).contains("movablekeys")) {
        assertThat(given).as("%s", sample).isSubsetOf(sample.keys);
      } else {
        assertThat(given).as("%s", sample).isEqualTo(sample.keys);
      }
    }
  }

  private static void expectOn(int shard, Stream<String> lines) {
    String script = lines.collect(joining("\n", "", "\nDBSIZE => :0"));
    despiteElections().untilAsserted(() -> cluster.leader(shard).connect().expect(script).close());
  }

  private static String askFirstShard(String request) {
    return despiteElections()
        .until(
            () -> {
              try (TestClient client = cluster.shards.get(0).node(0).connect()) {
                return client.call(request);
              }
            },
            reply -> true);
  }

  /** Even a shard of one node steps down after a long pause, and closes its clients. */
  private static ConditionFactory despiteElections() {
    return await().pollInSameThread().pollDelay(Duration.ZERO).ignoreExceptions();
  }
}
