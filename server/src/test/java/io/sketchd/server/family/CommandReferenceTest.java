package io.sketchd.server.family;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.FakeGroup;
import io.sketchd.server.TestServer;
import io.sketchd.server.command.Command;
import io.sketchd.server.replication.TestCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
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
      SENTINEL and the subscriptions are only for a plain [group](group.md). CLUSTER, SHARD, READONLY, READWRITE and ASKING are only
      for a [cluster](cluster.md).
      """;

  @RegisterExtension final TestServer member = new TestServer().inGroup(new FakeGroup());
  @RegisterExtension final TestCluster cluster = new TestCluster();

  /** Only a plain group has SENTINEL, and only a cluster has CLUSTER's subcommands and SHARD. */
  private Collection<Command> commands() {
    Map<String, Command> byName = new LinkedHashMap<>();
    for (TestServer server : List.of(member, cluster.start(1, 0).leader(0).server)) {
      server.engine().table().all().forEach(command -> byName.put(command.name(), command));
    }
    return byName.values();
  }

  private String generate() {
    Map<String, StringBuilder> families = new LinkedHashMap<>();
    for (Command command : commands()) {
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
    String page = generate();
    if (System.getProperty("docs.update") != null) {
      Files.writeString(PAGE, page);
    }
    assertThat(Files.readAllLines(PAGE))
        .as("docs/commands.md; its third line says how to update it")
        .containsExactlyElementsOf(page.lines().toList());
  }
}
