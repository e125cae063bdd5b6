package io.sketchd.server.family;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.protocol.Request;
import io.sketchd.server.Example;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.command.Command;
import io.sketchd.server.keyspace.ValueType;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What every value gets, whatever its type. */
class EveryTypeTest {
  private static final String EXAMPLES = "io.sketchd.server.Example#all";

  @RegisterExtension final TestServer server = new TestServer("--io-threads", "1");

  /** Returns the answers, and also the stored bytes, so that hidden state is compared too. */
  private List<String> state(Example example) {
    List<String> state = new ArrayList<>(example.answers(server.resp2()));
    Stream.of("TYPE k", "PEXPIRETIME k", "DUMP k").map(server.resp2()::call).forEach(state::add);
    return state;
  }

  @Test
  void theExamplesCoverEveryTypeAndEveryWrite() {
    Set<ValueType<?>> types = new HashSet<>();
    Set<Command> writes = new HashSet<>();
    for (Example example : Example.all()) {
      example.build(server.resp2().expect("FLUSHALL"));
      types.add(server.valueOf("k").type());
      example
          .writes()
          .forEach(
              line -> writes.add(server.engine().table().find(Request.of(TestClient.split(line)))));
    }

    assertThat(
            server.engine().types().all().stream()
                .filter(type -> !types.contains(type))
                .map(ValueType::tag))
        .as("types with no example")
        .isEmpty();
    assertThat(
            server.engine().table().all().stream()
                .filter(
                    command ->
                        command.is(Command.Flag.WRITE)
                            && !command.family().equals("keyspace")
                            && !writes.contains(command))
                .map(Command::name))
        .as("writes with no example")
        .isEmpty();
  }

  @ParameterizedTest
  @MethodSource(EXAMPLES)
  void survivesTheLogAndASnapshot(Example example) {
    example.build(server.resp2());
    server.resp2().expect("EXPIRE k 1000000");
    List<String> expected = state(example);

    server.restart("--io-threads", "1");
    assertThat(state(example)).as("from the log").isEqualTo(expected);
    server.resp2().expect("SAVE");
    server.restart("--io-threads", "1");
    assertThat(state(example)).as("from a snapshot").isEqualTo(expected);
  }

  @ParameterizedTest
  @MethodSource(EXAMPLES)
  void survivesDumpCopyRenameAndMove(Example example) {
    TestClient client = server.resp2();
    example.build(client);
    client.expect("PERSIST k");
    List<String> expected = state(example);

    for (String journey :
        List.of(
            "DEL k\nRESTORE k 0 " + client.call("DUMP k"),
            "COPY k copy\nDEL k\nRENAME copy k",
            "MOVE k 1\nSELECT 1")) {
      client.expect(journey);
      assertThat(state(example)).as(journey).isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @MethodSource(EXAMPLES)
  void aCopyIsIndependentAndAReloadedValueGoesOnAlike(Example example) {
    TestClient client = server.resp2();
    example.build(client);
    String stored = client.call("DUMP k");
    client.expect("COPY k untouched\nSAVE");
    // The second time round, the commands that create a key just fail.
    example.writes().forEach(client::call);
    client.expect("DUMP untouched => " + stored);
    String afterwards = client.call("DUMP k");

    server.restart("--io-threads", "1");
    server.resp2().expect("DUMP k => " + afterwards);
  }

  @ParameterizedTest
  @MethodSource(EXAMPLES)
  void readsChangeNothingAndDeletingGivesAllMemoryBack(Example example) {
    TestClient client = server.resp3();
    example.build(client);
    String stored = client.call("DUMP k");
    long changes = server.engine().store().persistence().unsavedChanges();
    example.answers(client);

    client.expect("DUMP k => " + stored);
    assertThat(server.engine().store().persistence().unsavedChanges()).isEqualTo(changes);
    client.expect("DEL " + client.call("KEYS *").replaceAll("[\\[\\]]", ""));
    assertThat(server.engine().store().keyspace().memory().used()).isZero();
  }
}
