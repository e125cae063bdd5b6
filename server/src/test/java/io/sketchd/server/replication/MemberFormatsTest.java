package io.sketchd.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.cli.RecoverCommand;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.server.storage.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The folders that members of earlier releases have left still open. */
class MemberFormatsTest {
  private static final Path FIXTURES = Path.of("src/test/resources/member-formats");
  private static final String ANSWERS = "answers.txt";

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
      Path fixture = Files.createDirectory(Files.createDirectories(FIXTURES).resolve(name));
      if (name.startsWith("shard")) {
        recordShard(fixture);
      } else {
        recordGroup(fixture);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("fixtures")
  void opensAsAMember(Path fixture) throws IOException {
    String address = Membership.read(new DataFolder(fixture)).self().address().toString();
    MembershipTest.copyTree(fixture, plan(group, address).folder());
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

  /** Nobody dials the address, as each folder is of a group of one. */
  private static Node plan(TestGroup group, String address) {
    Node node = group.plan(1).node(0);
    String peerPort = String.valueOf(node.port + NodeAddress.PEER_PORT_OFFSET);
    node.flags =
        List.of(
            "--peers",
            address,
            "--announce",
            address,
            "--cluster-port",
            peerPort,
            "--auto-aof-rewrite-min-size",
            "256kb");
    return node;
  }

  private static void recordGroup(Path fixture) throws IOException {
    try (TestGroup recorded = new TestGroup()) {
      Node node = plan(recorded, "localhost:6379");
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
      keep(node, client, questions, fixture);
    }
  }

  /**
   * Its snapshot is from the middle of a move, and its log has a value in pieces and a later write.
   */
  private static void recordShard(Path fixture) throws IOException {
    try (TestCluster cluster = new TestCluster()) {
      cluster.start(1, 0).add(0, "--auto-aof-rewrite-min-size", "256kb");
      TestClient source = cluster.leader(0).connect();
      TestClient target = cluster.leader(1).connect().expect("CONFIG SET bf-initial-size 777");
      source.expect("SETRANGE {b}large 66000 x\nEXPIRE {b}large 1000");
      Supplier<String> move = cluster.stallMove(0, "3300", 1);
      source.expect("BF.ADD b meanwhile");
      target.expect("SAVE");
      assertThat(move.get()).isEqualTo("+\"OK\"");
      source.expect("SET a 1");
      assertThat(cluster.move(0, "0-3299,3301-16383", 1)).isEqualTo("+\"OK\"");
      source.expect("SHARD RETIRE");
      cluster.awaitAgreement();
      await()
          .until(
              () ->
                  cluster
                          .leader(1)
                          .server
                          .engine()
                          .store()
                          .keyspace()
                          .holdings()
                          .state()
                          .known()
                          .shards()
                          .size()
                      == 1);
      List<String> questions =
          List.of(
              "STRLEN {b}large", "PEXPIRETIME {b}large", "BF.INFO b CAPACITY", "GET a", "DBSIZE");
      keep(cluster.leader(1), target, questions, fixture);
    }
  }

  private static void keep(Node node, TestClient client, List<String> questions, Path fixture)
      throws IOException {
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
