package io.sketchd.server.family;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.FakeGroup;
import io.sketchd.server.TestServer;
import io.sketchd.server.command.Command;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Generates the command reference. Run it with {@code -Ddocs.update} to rewrite the page. */
class CommandReferenceTest {
  private static final Path PAGE = Path.of("../docs/commands.md");
  private static final String INTRODUCTION =
      """
      # Commands

      <!-- Generated from the command table: mvn test -Dtest=CommandReferenceTest -Dsurefire.failIfNoSpecifiedTests=false -Ddocs.update -->

      Each heading is a family, and the ACL category of its commands. `[x]` is optional, `x...` repeats, and `(A | B)` is a
      choice. Commands that Redis has keep its syntax and replies, apart from [these differences](differences.md).
      """;

  @RegisterExtension final TestServer member = new TestServer().inGroup(new FakeGroup());

  private String generate() {
    Map<String, StringBuilder> families = new LinkedHashMap<>();
    for (Command command : member.engine().table().all()) {
      boolean onlyAContainer = !command.subcommands().isEmpty() && !command.acceptsCount(1);
      if (!onlyAContainer && !command.name().endsWith("|help")) {
        String usage =
            (command.name().toUpperCase(Locale.ROOT).replace('|', ' ') + " " + command.syntaxLine())
                .strip();
        List<String> categories = new ArrayList<>(command.categories());
        categories.remove(command.family());
        families
            .computeIfAbsent(command.family(), family -> new StringBuilder())
            .append(
                "| `%s` | %s | %s |\n"
                    .formatted(
                        usage.replace("|", "\\|"),
                        command.summary(),
                        String.join(" ", categories)));
      }
    }
    StringBuilder page = new StringBuilder(INTRODUCTION);
    families.forEach(
        (family, rows) ->
            page.append(
                "\n## "
                    + family
                    + "\n\n| Command | What it does | Other categories |\n| --- | --- | --- |\n"
                    + rows));
    return page.toString();
  }

  @Test
  void theReferenceIsCurrent() throws IOException {
    if (System.getProperty("docs.update") != null) {
      Files.writeString(PAGE, generate());
    }
    assertThat(Files.readAllLines(PAGE))
        .as("docs/commands.md; its third line says how to update it")
        .containsExactlyElementsOf(generate().lines().toList());
  }
}
