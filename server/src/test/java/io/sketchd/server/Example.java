package io.sketchd.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * A file in the {@code examples} resources: writes that build the key {@code k}, and, after a
 * question mark, reads of it. Every value type and every write needs one.
 */
public record Example(String name, List<String> writes, List<String> reads) {
  private static final Path FOLDER = Path.of("src/test/resources/examples");

  public static List<Example> all() {
    try (Stream<Path> files = Files.list(FOLDER)) {
      List<Example> examples = new ArrayList<>();
      for (Path file : files.sorted().toList()) {
        List<String> lines = Files.readAllLines(file);
        examples.add(
            new Example(
                file.getFileName().toString().replace(".txt", ""),
                lines.stream().filter(line -> !line.startsWith("?")).toList(),
                lines.stream()
                    .filter(line -> line.startsWith("?"))
                    .map(line -> line.substring(2))
                    .toList()));
      }
      return examples;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public void build(TestClient client) {
    writes.forEach(client::expect);
  }

  /** Returns the replies to the reads, none of which may be an error. */
  public List<String> answers(TestClient client) {
    List<String> answers = reads.stream().map(client::call).toList();
    assertThat(answers).isNotEmpty().noneMatch(answer -> answer.startsWith("-"));
    return answers;
  }

  @Override
  public String toString() {
    return name;
  }
}
