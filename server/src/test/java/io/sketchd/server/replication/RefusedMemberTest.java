package io.sketchd.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.TestClient;
import io.sketchd.server.cli.CheckCommand;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.server.storage.DataFolder;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Settings and folders with which a member does not start. */
class RefusedMemberTest {
  @RegisterExtension final TestGroup group = new TestGroup();

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '`',
      textBlock =
          """
          --appendonly no; 'appendonly no' cannot hold in a group
          --appendfsync no; 'appendfsync' is 'always' in a group
          --auto-aof-rewrite-percentage 0; would grow for ever
          --cluster-enabled yes; do not make shards of 3 nodes
          --port auto; needs a fixed 'port'
          --announce elsewhere:1; not among the 'peers'
          --peers 127.0.0.1:1,127.0.0.1:2; none of the 'peers'
          --peers a:1,A:1@5; a:1 is named twice
          --peers a,b,c; write an address as host:port
          --peers a:60000; leaves no default port for peers
          --bind 0.0.0.0 --protected-mode no; 'cluster-trust-network yes'
          --tls-cluster yes; needs 'tls-cluster-ca-cert-file'
          --group-name a/b; letters, digits
          """)
  void aSettingThatCannotHoldStopsTheStart(String flags, String reason) {
    Node node = group.plan(1).node(0);
    assertThatThrownBy(() -> node.start(flags.split(" ", -1))).hasMessageContaining(reason);
    assertThat(node.folder().resolve("group")).doesNotExist();
  }

  @Test
  void aBusyPortForPeersStopsTheStart() throws IOException {
    Node node = group.plan(1).node(0);
    try (ServerSocket busy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThatThrownBy(() -> node.start("--cluster-port", "" + busy.getLocalPort()))
          .hasMessageContaining("cannot listen for peers");
    }
  }

  @Test
  void norCanSuchASettingBeMadeLater() {
    TestClient client = group.start(1).connect();
    for (String setting :
        List.of("appendonly no", "appendfsync everysec", "auto-aof-rewrite-percentage 0")) {
      assertThat(client.call("CONFIG SET " + setting))
          .contains("ERR CONFIG SET failed", "in a group");
    }
    client.expect(
        "CONFIG SET appendonly yes\nCONFIG GET appendfsync => [\"appendfsync\" \"always\"]");
  }

  @Test
  void aMembersFolderServesOnlyThatMember() throws IOException {
    Node node = group.start(1, "--group-name", "orders", "--auto-aof-rewrite-min-size", "1kb");
    Path snapshot = node.folder().resolve(DataFolder.SNAPSHOT_NAME);
    byte[] first = Files.readAllBytes(snapshot);
    TestClient client = node.connect();
    for (int round = 0; round < 4; round++) {
      client.expect("SET k " + "x".repeat(70_000) + "\nSAVE");
    }
    node.stop();
    node.flags = List.of();
    for (String flags :
        List.of(
            "--group-name users",
            "--announce other:1",
            "--databases 4",
            "--port " + group.outsider().port)) {
      assertThatThrownBy(() -> node.start(flags.split(" ", -1)))
          .hasMessageContaining("is the folder of " + node.address() + " in the group 'orders'");
    }
    List<String> folder = List.of(node.folder().toString(), "--repair");
    assertThatThrownBy(() -> CheckCommand.run(folder, line -> {}))
        .hasMessageContaining("member of a group");

    byte[] own = Files.readAllBytes(snapshot);
    Files.delete(snapshot);
    assertThatThrownBy(node::start).hasMessageContaining("sketchd.snapshot is missing");
    Files.copy(Path.of("src/test/resources/formats/0.1.0/sketchd.snapshot"), snapshot);
    assertThatThrownBy(node::start).hasMessageContaining("it is a lone server's");
    Files.write(snapshot, first);
    assertThatThrownBy(node::start).hasMessageContaining("older than the group's log");
    Files.delete(snapshot);
    Files.write(snapshot, own);
    group.start().connect().expect("STRLEN k => :70000");

    node.stop();
    Files.move(node.folder().resolve("group/raft"), node.folder().resolve("elsewhere"));
    assertThatThrownBy(node::start).hasMessageContaining("raft-meta is missing");
  }
}
