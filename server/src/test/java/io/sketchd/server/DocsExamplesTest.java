package io.sketchd.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Runs each {@code redis} block of the manual on an empty server. A command may be followed by its
 * reply, and a comment such as {@code # 90 seconds later} moves the clock.
 */
class DocsExamplesTest {
  private static final Pattern BLOCK = Pattern.compile("```redis\n(.*?)```", Pattern.DOTALL);
  private static final Pattern LATER = Pattern.compile("# (\\d+) (second|minute|hour)s? later.*");
  private static final Map<String, Long> MILLIS =
      Map.of("second", 1000L, "minute", 60_000L, "hour", 3_600_000L);
  private static final Pattern TOKEN = Pattern.compile("([-+]?)\"([^\"]*)\"|[$*]-1|:| ");

  @RegisterExtension final TestServer server = new TestServer("--io-threads", "1");

  static List<Named<String>> blocks() throws IOException {
    List<Named<String>> blocks = new ArrayList<>();
    try (Stream<Path> docs = Files.list(Path.of("../docs"))) {
      for (Path page :
          Stream.concat(docs, Stream.of(Path.of("../README.md")))
              .filter(file -> file.toString().endsWith(".md"))
              .sorted()
              .toList()) {
        Matcher block = BLOCK.matcher(Files.readString(page));
        for (int number = 1; block.find(); number++) {
          blocks.add(Named.of(page.getFileName() + " #" + number, block.group(1)));
        }
      }
    }
    return blocks;
  }

  /** Writes a reply as the manual does: {@code OK}, {@code [1, "text", (nil)]}. */
  private static String plain(String reply) {
    return TOKEN
        .matcher(reply)
        .replaceAll(
            token ->
                Matcher.quoteReplacement(
                    switch (token.group().charAt(0)) {
                      case '+' -> token.group(2);
                      case '-' -> "(error) " + token.group(2);
                      case '$', '*' -> "(nil)";
                      case ':' -> "";
                      case ' ' -> ", ";
                      default -> token.group();
                    }));
  }

  @ParameterizedTest
  @MethodSource("blocks")
  void givesTheRepliesThatItShows(String block) {
    List<String> lines = block.lines().filter(line -> !line.isBlank()).toList();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i);
      Matcher later = LATER.matcher(line);
      if (later.matches()) {
        server.advance(Long.parseLong(later.group(1)) * MILLIS.get(later.group(2)));
      } else if (!line.startsWith("#")) {
        assertThat(line).startsWith("> ");
        String raw = server.resp2().call(line.substring(2));
        String reply = plain(raw);
        if (i + 1 < lines.size() && !lines.get(i + 1).matches("[>#] .*")) {
          String shown = lines.get(++i);
          // The README shows an integer as redis-cli does.
          boolean spelledOut = raw.startsWith(":") && shown.startsWith("(integer)");
          assertThat(spelledOut ? "(integer) " + reply : reply).as(line).isEqualTo(shown);
        } else {
          assertThat(reply).as(line).doesNotStartWith("(error)");
        }
      }
    }
  }
}
