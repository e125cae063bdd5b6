package io.sketchd.server.replication;

import io.sketchd.server.TestClient;
import io.sketchd.server.cli.RecoverCommand;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.replication.TestGroup.Node;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The folders that members of earlier releases have left still open. */
class MemberFormatsTest {
  private static final Path FIXTURES = Path.of("src/test/resources/member-formats");
  private static final String ANSWERS = "answers.txt";

  /** The folders name this address, which nobody dials, as each is of a group of one. */
  private static final String ADDRESS = "localhost:6379";

  @RegisterExtension final TestGroup group = new TestGroup();

  static List<Path> fixtures() throws IOException {
    try (Stream<Path> folders = Files.list(FIXTURES)) {
      return folders.sorted().toList();
    }
  }

  @BeforeAll
  static void recordIfAsked() throws IOException {
    String name = System.getProperty("fixture");
    if (name != null) {
      record(Files.createDirectory(Files.createDirectories(FIXTURES).resolve(name)));
    }
  }

  @ParameterizedTest
  @MethodSource("fixtures")
  void opensAsAMember(Path fixture) throws IOException {
    MembershipTest.copyTree(fixture, plan(group).folder());
    group
        .start()
        .connect()
        .expect(Files.readString(fixture.resolve(ANSWERS)))
        .expect("CONFIG GET bf-initial-size => [\"bf-initial-size\" \"777\"]");
  }

  @ParameterizedTest
  @MethodSource("fixtures")
  void isRecovered(Path fixture) throws IOException {
    Node node = group.outsider();
    MembershipTest.copyTree(fixture, node.folder());
    RecoverCommand.run(List.of(node.folder().toString()), line -> {});
    node.start().connect().expect(Files.readString(fixture.resolve(ANSWERS)));
  }

  private static Node plan(TestGroup group) {
    Node node = group.plan(1).node(0);
    String peerPort = String.valueOf(node.port + NodeAddress.PEER_PORT_OFFSET);
    node.flags =
        List.of(
            "--peers",
            ADDRESS,
            "--announce",
            ADDRESS,
            "--cluster-port",
            peerPort,
            "--auto-aof-rewrite-min-size",
            "256kb");
    return node;
  }

  private static void record(Path fixture) throws IOException {
    try (TestGroup recorded = new TestGroup()) {
      Node node = plan(recorded);
      TestClient client = recorded.start().connect();
      client.expect(
          "CONFIG SET bf-initial-size 777\nBF.ADD saved a\nEXPIRE saved 1000\nSAVE\nBF.ADD logged b");
      client.transact("INCR whole", "INCR whole", "SELECT 3", "ZADD jobs 1 job", "SELECT 0");
      client.expect("SET large " + "x".repeat(20_000));
      List<String> questions =
          List.of(
              "BF.MEXISTS saved a b",
              "PEXPIRETIME saved",
              "BF.MEXISTS logged a b",
              "BF.INFO logged CAPACITY",
              "GET whole",
              "STRLEN large",
              "SELECT 3",
              "ZSCORE jobs job");
      Files.write(
          fixture.resolve(ANSWERS),
          questions.stream().map(question -> question + " => " + client.call(question)).toList());
      node.stop();
      MembershipTest.copyTree(node.folder(), fixture);
      try (Stream<Path> files = Files.walk(fixture)) {
        for (Path needless :
            files.filter(file -> file.toString().matches(".*(\\.lock|/sm/.*)")).toList()) {
          Files.delete(needless);
        }
      }
    }
  }
}
