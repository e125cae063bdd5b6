package io.sketchd.server.replay;

import static java.util.stream.Collectors.joining;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.rdb.Recorded;
import java.math.BigDecimal;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Fills in the words in braces of a {@link Subject}'s lines. */
final class Placeholders {
  private static final Pattern PLACEHOLDER = Pattern.compile("\\{([\\w-]+)}");
  private static final int LOOSE_KEYS = 40;
  private static final int LONGEST_DUMP = 1500;
  private static final List<String> REDIS_DUMPS =
      Recorded.names().stream().filter(Recorded::isSupported).toList();
  private static final List<String> WORDS =
      List.of(
          "the quick, brown Fox 42 Straße İstanbul ﬁancé ΟΔΟΣ Привет 東京 ภาษา ① 🙂 ｶﾞ".split(" "));

  private final Random random;
  private final TestServer server;
  private final List<Subject> subjects;
  private final String prefix;
  private int lines;
  private int distinctItems;

  Placeholders(Random random, TestServer server, List<Subject> subjects, String prefix) {
    this.prefix = prefix;
    this.random = random;
    this.server = server;
    this.subjects = subjects;
  }

  /** Returns a line's commands, for one of a subject's keys. */
  List<String> fill(String line, Subject subject, int key) {
    lines++;
    String filled =
        PLACEHOLDER
            .matcher(line)
            .replaceAll(found -> Matcher.quoteReplacement(value(found.group(1), subject, key)));
    return List.of(filled.split(" ; "));
  }

  <T> T oneOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private String value(String name, Subject subject, int key) {
    return switch (name) {
      case "key" -> prefix + subject.key(key);
      case "other" -> prefix + subject.key((key + 1) % Subject.KEYS);
      case "sum" -> prefix + subject.key(Subject.KEYS);
      // The same throughout a line, and never written again.
      case "new" -> prefix + subject.name() + "@" + lines;
      // Shared by all subjects, and of any type.
      case "loose" -> prefix + "loose:" + random.nextInt(LOOSE_KEYS);
      case "sketch" -> anyKey();
      case "dump" -> smallDump();
      case "redis-dump" -> Recorded.payload(oneOf(REDIS_DUMPS));
      case "item" -> item();
      case "items" -> several(12, this::item);
      case "distinct" -> several(60, () -> Integer.toString(distinctItems++, 36));
      case "counted" -> several(4, () -> item() + " " + count());
      case "scored" -> several(8, () -> number() + " " + item());
      case "text" -> '"' + several(8, () -> oneOf(WORDS)) + '"';
      case "8-bytes" -> bytes(8);
      case "digit" -> Integer.toString(random.nextInt(10));
      case "count" -> count();
      case "rate" -> BigDecimal.valueOf(10 + random.nextInt(200), 3).toPlainString();
      case "number" -> number();
      case "numbers" -> several(16, this::number);
      case "past" -> Long.toString(server.now() - random.nextInt(58_000));
      case "future" -> Long.toString(future());
      case "future-seconds" -> Long.toString(future() / 1000);
      default -> throw new IllegalArgumentException("no such placeholder: " + name);
    };
  }

  private String anyKey() {
    return prefix + oneOf(subjects).key(random.nextInt(Subject.KEYS));
  }

  private String smallDump() {
    return Stream.generate(() -> server.resp2().call("DUMP " + anyKey()))
        .filter(dump -> dump.startsWith("\"") && dump.length() < LONGEST_DUMP)
        .findFirst()
        .orElseThrow();
  }

  /** Low numbers are much the most frequent, so that items recur and can be deleted. */
  private String item() {
    return Integer.toString(random.nextInt(2 << random.nextInt(11)), 36);
  }

  private String count() {
    return Integer.toString(1 + random.nextInt(99));
  }

  private String number() {
    return BigDecimal.valueOf(random.nextInt(1200) - 200, random.nextInt(3)).toPlainString();
  }

  private long future() {
    return server.now() + random.nextInt(3_600_000);
  }

  private String bytes(int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return TestClient.quote(bytes);
  }

  private String several(int most, Supplier<String> word) {
    return Stream.generate(word).limit(1L + random.nextInt(most)).collect(joining(" "));
  }
}
