package io.sketchd.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.Example;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.cli.RecoverCommand;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.FaultyDisk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Nodes that were down, and snapshots. */
class CatchUpTest {
  private static final long MIN_LOG_BYTES = 256 * 1024;

  @RegisterExtension final TestGroup group = new TestGroup();

  @Test
  void aNodeCatchesUpByLogOrBySnapshotAndTheLogStaysBoundedMeanwhile() throws IOException {
    Node leader = group.start(3, "--auto-aof-rewrite-min-size", "" + MIN_LOG_BYTES);
    TestClient client = leader.connect();
    Node absent = group.follower();
    absent.stop();
    client.expect("SET little behind");
    long snapshotBytes = Files.size(absent.folder().resolve(DataFolder.SNAPSHOT_NAME));
    group.start();
    group.awaitAgreement();
    assertThat(absent.folder().resolve(DataFolder.SNAPSHOT_NAME)).hasSize(snapshotBytes);

    absent.stop();
    for (int round = 0; round < 200; round++) {
      client.expect("SET padding " + "x".repeat(40_000) + round);
    }
    await().until(() -> logBytes(leader) < 3 * MIN_LOG_BYTES);
    // Several pieces of a transfer.
    client.expect("BF.RESERVE large 0.001 3000000\nBF.ADD large item\nSAVE\nSET after snapshot");
    group.start();
    group.awaitAgreement();
    absent.connect().expect("BF.EXISTS large item => :1\nGET after => \"snapshot\"");

    for (String own : List.of("group", DataFolder.SNAPSHOT_NAME)) {
      assertThat(Files.getPosixFilePermissions(absent.folder().resolve(own)))
          .allMatch(permission -> permission.name().startsWith("OWNER"));
    }

    // It starts from what it received, and can pass that on.
    absent.stop();
    group.start();
    group.handOverTo(absent);
    leader.empty();
    group.start();
    group.awaitAgreement();
  }

  @Test
  void aNodeThatDiedBetweenTakingOnASnapshotAndDroppingItsLogGoesOn() throws IOException {
    Node leader = group.start(3);
    TestClient client = leader.connect().expect("SET k early");
    group.awaitAgreement();
    Node node = group.follower();
    node.stop();
    client.expect("SET k later\nINCR count\nSAVE");
    Path snapshot = Path.of(DataFolder.SNAPSHOT_NAME);
    Files.copy(
        leader.folder().resolve(snapshot),
        node.folder().resolve(snapshot),
        StandardCopyOption.REPLACE_EXISTING);
    for (int round = 0; round < 2; round++) {
      group.start();
      client.expect("INCR count");
      group.awaitAgreement();
      node.stop();
    }
  }

  @Test
  void aFailedSnapshotStopsNothingAndKeepsTheLog() {
    FaultyDisk disk = new FaultyDisk();
    group.plan(3).nodes.forEach(node -> node.server.withDisk(disk));
    TestClient client = group.start().connect().expect("SET k v");
    disk.fail("sync sketchd.snapshot.tmp");
    assertThat(client.call("SAVE")).startsWith("-\"ERR the snapshot failed");
    client.expect("SET k later");
    disk.mend();
    group.nodes.forEach(Node::stop);
    group.start().connect().expect("GET k => \"later\"");
  }

  @Test
  void aSnapshotOfAnyMemberOpensInALoneServer() throws IOException {
    Node leader = group.start(3);
    Example.all()
        .forEach(
            example -> {
              TestClient client = leader.server.resp2().expect("SELECT 1\nFLUSHDB");
              example.build(client);
              client.expect("RENAME k " + example + "\nMOVE " + example + " 0");
            });
    String digest = group.awaitAgreement();
    for (Node member : List.of(leader, group.follower())) {
      member.connect().expect("SAVE");
      try (TestServer lone = new TestServer()) {
        Files.copy(
            member.folder().resolve(DataFolder.SNAPSHOT_NAME),
            lone.folder().resolve(DataFolder.SNAPSHOT_NAME));
        lone.resp2().expect("SKETCH.DIGEST => " + digest + "\nSET more writes");
        lone.restart();
        lone.resp2().expect("GET more => \"writes\"");
      }
    }
  }

  @Test
  void theLastMembersFolderIsRecoveredWithItsWholeLog() throws IOException {
    Node leader = group.start(3);
    Node last = group.follower();
    TestClient client = leader.connect().expect("SET saved 1\nCONFIG SET bf-initial-size 777");
    group.awaitAgreement();
    last.connect().expect("SAVE");
    client.expect("BF.ADD logged item\nSET large " + "x".repeat(3_000_000));
    String digest = group.awaitAgreement();
    List<String> folder = List.of(last.folder().toString());
    assertThatThrownBy(() -> RecoverCommand.run(folder, line -> {})).hasMessageContaining("in use");
    group.nodes.forEach(Node::stop);

    List<String> lines = new ArrayList<>();
    RecoverCommand.run(folder, lines::add);
    assertThat(String.join("\n", lines))
        .contains("with 3 keys", "May be missing", "--bf-initial-size 777");
    assertThatThrownBy(() -> RecoverCommand.run(folder, line -> {}))
        .hasMessageContaining("not the folder of a member");
    last.flags = List.of();
    last.start().connect().expect("SKETCH.DIGEST => " + digest);
    assertThat(last.server.engine().group()).isNull();
  }

  private static long logBytes(Node node) throws IOException {
    try (Stream<Path> files = Files.walk(node.folder().resolve("group"))) {
      return files
          .filter(file -> file.getFileName().toString().startsWith("log_"))
          .mapToLong(file -> file.toFile().length())
          .sum();
    } catch (UncheckedIOException justRemoved) {
      return Long.MAX_VALUE;
    }
  }
}
