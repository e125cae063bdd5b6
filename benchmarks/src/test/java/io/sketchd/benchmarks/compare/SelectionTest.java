package io.sketchd.benchmarks.compare;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.sketchd.benchmarks.suite.Suite.Row;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SelectionTest {
  @Test
  void everyRowHasAnIdOfItsOwn() {
    assertThat(ids("--list")).doesNotHaveDuplicates().contains("zrank", "count-min", "top-k");
  }

  @Test
  void selectsWholeIdsInAnyCase() {
    assertThat(ids("--list --rows PFADD,bf.add")).containsExactly("bf.add", "pfadd");
  }

  @Test
  void suitesNarrowAPattern() {
    assertThat(ids("--list --rows tdigest* --suites memory"))
        .containsExactly("tdigest-small", "tdigest-large");
  }

  @Test
  void theGroupsRowsRunOnlyWhenTheyAloneAreAskedFor() {
    assertThat(ids("--peer 127.0.0.1:1")).contains("zrank").noneMatch(id -> id.startsWith("group"));
    assertThat(ids("--suites group")).hasSize(8).allMatch(id -> id.startsWith("group-"));
    assertThat(ids("--rows group-kill")).containsExactly("group-kill");
    assertThat(ids("--suites move,routing,scale"))
        .containsExactly(
            "move-slots", "routing-writes", "routing-reads", "scale-2", "scale-6", "scale-12");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --rounds 3                              | name a peer
          --peer 6379                             | is not HOST:PORT
          --peer 127.0.0.1:70000                  | is not HOST:PORT
          --peer 127.0.0.1:1 --peer 127.0.0.1:1    | named twice
          --peer 127.0.0.1:1 --sketchd 127.0.0.1:1 | named twice
          --peer 127.0.0.1:1 --rows *-kill,bf.add | run them alone
          --suites group --sketchd 127.0.0.1:1    | start their own sketchd
          --suites group --redis-server /no/file  | --redis-server
          --suites scale --scale-replicas 0       | --scale-replicas
          --list --rounds 0                       | --rounds
          --list --seconds NaN                    | --seconds
          --list --suites sped                    | no suite is called sped
          --list --rows bf.add,bf-add             | no row is called bf-add
          --list --suites memory --rows bf.add    | no row is called bf.add
          """)
  void refuses(String commandLine, String complaint) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ids(commandLine))
        .withMessageContaining(complaint);
  }

  private static List<String> ids(String commandLine) {
    return Selection.of(Options.parse(commandLine.split(" ", -1))).stream()
        .flatMap(selection -> selection.rows().stream())
        .map(Row::id)
        .toList();
  }
}
