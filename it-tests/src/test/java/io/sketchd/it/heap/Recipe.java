package io.sketchd.it.heap;

import static java.util.Objects.requireNonNull;

import io.sketchd.it.harness.Notation;
import io.sketchd.it.harness.RespClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * A way to fill memory: lines that run once, lines after {@code +} that are repeated until memory
 * is full, and reads of the key {@code k} after {@code ?}.
 *
 * <pre>
 * &lt;n&gt;      the number of the repetition    &lt;items&gt;  1000 new numbers
 * &lt;large&gt;  520 KB of new text              &lt;pairs&gt;  500 new scores and members
 * &lt;dump&gt;   the DUMP of k                   &lt;past&gt;   a time n mod 1000 seconds ago
 * </pre>
 */
record Recipe(String name, List<String> setup, List<List<String>> repeated, List<String> reads) {
  private static final Path HOME = Path.of(requireNonNull(System.getProperty("sketchd.home")));
  private static final String LARGE = "x".repeat(520 << 10);
  private static final String COPIES = "copies of ";
  private static final int ITEMS = 1000;

  /** Each value type has an example, and so gets a recipe here without anyone writing one. */
  static List<Recipe> copiesOfExamples() throws IOException {
    List<Recipe> recipes = new ArrayList<>();
    try (Stream<Path> files = Files.list(HOME.resolve("server/src/test/resources/examples"))) {
      for (Path file : files.sorted().toList()) {
        // Not COPY, whose result shares pages with its source until one of them is written.
        recipes.add(
            parse(
                COPIES
                    + file.getFileName()
                    + "\n"
                    + Files.readString(file)
                    + "\n+ RESTORE <n> 0 <dump>"));
      }
    }
    return recipes;
  }

  static List<Recipe> written() throws IOException {
    String text = Files.readString(HOME.resolve("it-tests/src/test/resources/heap/recipes.txt"));
    return Stream.of(text.split("\n## ")).skip(1).map(Recipe::parse).toList();
  }

  private static Recipe parse(String text) {
    List<String> lines = text.lines().filter(line -> !line.isBlank()).toList();
    return new Recipe(
        lines.get(0),
        lines.stream().skip(1).filter(line -> !line.matches("[+?#].*")).toList(),
        marked(lines, "+ ").map(Notation::parseRequest).toList(),
        marked(lines, "? ").toList());
  }

  private static Stream<String> marked(List<String> lines, String mark) {
    return lines.stream()
        .filter(line -> line.startsWith(mark))
        .map(line -> line.substring(mark.length()));
  }

  void prepare(RespClient client) {
    // An example is written for a test's clock, so a line that names a time may be refused here.
    setup.forEach(name.startsWith(COPIES) ? client::call : client::run);
  }

  /** Fills in the words in angle brackets. */
  static List<String> request(List<String> form, long n, String dump) {
    List<String> words = new ArrayList<>();
    for (String word : form) {
      switch (word) {
        case "<items>", "<pairs>" ->
            LongStream.range(n * ITEMS, (n + 1) * ITEMS).forEach(i -> words.add(Long.toString(i)));
        case "<large>" -> words.add(n + LARGE);
        case "<past>" -> words.add(Long.toString(System.currentTimeMillis() - n % 1000 * 1000));
        case "<dump>" -> words.add(dump);
        default -> words.add(word.replace("<n>", Long.toString(n)));
      }
    }
    return words;
  }

  @Override
  public String toString() {
    return name;
  }
}
