package io.sketchd.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.group.Phase;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.Folders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Founding a group, and changing its members. */
class MembershipTest {
  @RegisterExtension final TestGroup group = new TestGroup();

  @Test
  void aGroupIsFoundedOnlyOnceAllHaveAnsweredAndOnTheOneFolderWithData() throws IOException {
    group.plan(3);
    Path released = Path.of("src/test/resources/formats/0.1.0");
    for (String file : List.of(DataFolder.SNAPSHOT_NAME, "sketchd-00000001.log")) {
      Files.copy(released.resolve(file), group.node(2).folder().resolve(file));
    }
    Map<String, String> before = Folders.contents(group.node(2).folder());
    group.node(2).start();
    TestClient early = group.node(1).start().connect();
    early.expect("PING");
    assertThat(early.call("SET k v")).startsWith("-\"CLUSTERDOWN This node is waiting");
    assertThat(Folders.contents(group.node(2).folder())).isEqualTo(before);

    group.start();
    group.awaitWhole();
    group
        .handOverTo(group.node(0))
        .connect()
        .expect(Files.readString(released.resolve("answers.txt")));
    group.awaitAgreement();
  }

  @Test
  void twoFoldersWithDataFoundNothing() throws IOException {
    group.plan(3);
    for (Node node : group.nodes.subList(0, 2)) {
      node.server.resp2().expect("SET own " + node.port);
    }
    group.nodes.forEach(Node::start);
    Node refused =
        await()
            .until(
                () ->
                    group.nodes.stream()
                        .filter(node -> !node.server.fatalCauses().isEmpty())
                        .findAny(),
                Optional::isPresent)
            .orElseThrow();
    assertThat(refused.awaitExit()).contains("hold data", "Empty one folder");
    for (Node node : group.nodes.subList(0, 2)) {
      node.server.restart();
      node.server.fatalCauses().clear();
      node.server.resp2().expect("GET own => \"" + node.port + "\"");
    }
  }

  @Test
  void anEmptiedNodeGivesNoVoteUntilItHasRejoinedUnderANewId() throws IOException {
    Node leader = group.start(3);
    Node stale = group.followers().get(0);
    Node emptied = group.followers().get(1);
    String oldId = emptied.status().self().id();
    stale.stop();
    leader.connect().expect("SET acknowledged yes");
    leader.stop();
    emptied.empty();

    // These two would be a majority that lacks the write.
    stale.start();
    emptied.start();
    assertThat(stale.connect().call("SET k v"))
        .startsWith("-\"CLUSTERDOWN The group has no leader");
    assertThat(emptied.status().self().phase()).isEqualTo(Phase.JOINING);

    group.start().connect().expect("GET acknowledged => \"yes\"");
    assertThat(emptied.status().members())
        .hasSize(3)
        .noneMatch(member -> member.id().equals(oldId));
    group.awaitAgreement();
  }

  @Test
  void nodesAreAddedAndRemovedAliveOrDead() {
    Node first = group.start(3);
    first.connect().expect("SET k v");
    Node added = group.outsider("--join", group.follower().address());
    group.nodes.add(added);
    group.start();
    assertThat(first.status().members()).hasSize(4);
    added.connect().expect("GET k => \"v\"");

    // The leader itself, at its own port.
    first.connect().expect("GROUP REMOVE " + first.address());
    first.server.engine().lifecycle().stopped().join();
    first.stop();
    group.awaitWhole();
    Node dead = group.followers().get(0);
    Node needed = group.followers().get(1);
    String deadId = dead.status().self().id();
    dead.stop();
    Node leader = group.awaitWhole();
    TestClient client = leader.connect();
    assertThat(client.call("GROUP REMOVE " + needed.address())).contains("would leave no majority");
    assertThat(leader.status().members()).hasSize(3);
    needed.connect().expect("GROUP REMOVE " + deadId);
    assertThat(leader.status().members()).hasSize(2);

    // It learns of it when it comes back, and disturbs nobody.
    long term = leader.status().term();
    dead.start().server.engine().lifecycle().stopped().join();
    client.expect("SET k later");
    assertThat(leader.status().term()).isEqualTo(term);
  }

  @Test
  void joiningNeedsAnAdministrator() {
    Node leader =
        group.start(1, "--requirepass", "secret", "--user", "app on >pw ~* +@all -@admin");
    for (String[] credentials :
        List.of(
            new String[0],
            new String[] {"--masterauth", "wrong"},
            new String[] {"--masteruser", "app", "--masterauth", "pw"})) {
      assertThat(group.outsider("--join", leader.address()).start(credentials).awaitExit())
          .contains("cannot join", "@admin");
    }
    TestClient app = leader.connect().expect("AUTH app pw");
    for (String command : List.of("HELLO", "JOIN a b c:1", "REMOVE x", "HANDOVER", "STATUS")) {
      assertThat(app.call("GROUP " + command)).startsWith("-\"NOPERM");
    }
    assertThat(leader.status().members()).hasSize(1);
    group.nodes.add(group.outsider("--join", leader.address(), "--masterauth", "secret"));
    group.start();
    assertThat(leader.status().members()).hasSize(2);
  }

  @Test
  void aNodeThatDoesNotFitIsRefusedWithTheGroupsName() {
    Node leader = group.start(1, "--group-name", "orders");
    String join = leader.address();
    assertThat(group.outsider("--join", join, "--group-name", "users").start().awaitExit())
        .contains("the group 'orders'", "users");
    assertThat(group.outsider("--join", join, "--databases", "4").start().awaitExit())
        .contains("the group 'orders'", "'databases' are 16");
    Node stranger = group.outsider("--group-name", "orders");
    assertThat(stranger.start("--peers", join + "," + stranger.address()).awaitExit())
        .contains("the group 'orders'", "not part of");
    Node lone = group.outsider().start();
    lone.connect().expect("SET own data");
    assertThat(group.outsider("--join", lone.address()).start().awaitExit())
        .contains("lone server");
    assertThat(lone.start("--join", join).awaitExit())
        .contains("the group 'orders'", "would be lost");
    lone.start().connect().expect("GET own => \"data\"");

    TestClient admin = leader.connect();
    assertThat(
            admin.call(
                "GROUP JOIN " + UUID.randomUUID() + " " + Peer.newId() + " " + lone.address()))
        .contains("the group 'orders'", "of another");
    assertThat(admin.call("GROUP JOIN x y z")).contains("ERR the field 'id' is invalid");
    assertThat(admin.call("GROUP REMOVE " + join)).contains("last member");
    assertThat(leader.status().members()).hasSize(1);
  }

  @Test
  void aFolderOfAnEarlierGroupAtTheSameAddressesIsRefusedByName(@TempDir Path aside)
      throws IOException {
    group.start(3).connect().expect("SET k earlier");
    Node node = group.node(0);
    node.stop();
    copyTree(node.folder(), aside);
    for (Node each : group.nodes) {
      each.empty();
    }
    group.start().connect().expect("SET k later");
    node.empty();
    copyTree(aside, node.folder());
    assertThat(node.start().awaitExit())
        .containsPattern("folder of the group 'sketchd' .* belong to the group 'sketchd'");
    group.awaitLeader().connect().expect("GET k => \"later\"");
  }

  static void copyTree(Path from, Path to) throws IOException {
    try (Stream<Path> files = Files.walk(from)) {
      for (Path file : files.skip(1).toList()) {
        Files.copy(file, to.resolve(from.relativize(file)));
      }
    }
  }
}
