package io.sketchd.server.family.connection;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.FakeGroup;
import io.sketchd.server.Gate;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.storage.FaultyDisk;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class WaitCommandsTest {
  private static final String LOG_SYNC = "sync sketchd-\\d+\\.log";

  private final FakeGroup group = new FakeGroup();
  private final FaultyDisk disk = new FaultyDisk();

  @RegisterExtension final TestServer member = new TestServer().inGroup(group);
  @RegisterExtension final TestServer lone = new TestServer("--appendfsync", "no").withDisk(disk);

  @Test
  void theLeaderAnswersOnceThereAreEnoughCopies() {
    group.setCopies(1);
    TestClient client = member.resp2().expect("WAIT 1 0 => :1\nWAIT -5 0 => :1");
    TestClient other = member.resp3().blockIn("WAITAOF 1 2 0");
    client.blockIn("WAIT 2 0").send("ECHO later");
    assertThat(member.connect().info("blocked_clients")).isEqualTo("2");

    group.setCopies(2);

    assertThat(client.read() + client.read()).isEqualTo(":2\"later\"");
    assertThat(other.read()).isEqualTo("[:1 :2]");
  }

  @Test
  void aWaitThatEndsEarlyGivesTheCopiesSoFar() {
    group.setCopies(1);
    TestClient client = member.resp2().expect("WAIT 4294967297 1 => :1\nWAITAOF 0 2 1 => [:1 :1]");
    assertThat(client.transact("SET k v", "WAIT 2 0", "WAITAOF 1 2 0"))
        .isEqualTo("[+\"OK\" :1 [:1 :1]]");
    String unblock = "CLIENT UNBLOCK " + client.integer("CLIENT ID");

    client.blockIn("WAIT 2 0");
    member.resp3().expect(unblock + " => :1");
    assertThat(client.read()).isEqualTo(":1");
    client.blockIn("WAITAOF 0 2 0");
    member.resp3().expect(unblock + " ERROR => :1");
    assertThat(client.read()).startsWith("-\"UNBLOCKED");
    assertThat(group.openWatches()).isZero();
  }

  @Test
  void aClientThatVanishesLeavesNoWatch() {
    TestClient client = member.connect().blockIn("WAIT 2 0");
    assertThat(group.openWatches()).isOne();

    client.close();

    await().until(() -> group.openWatches() == 0 && member.engine().clients().count() == 0);
  }

  @Test
  void aFollowerRefuses() {
    group.elect("b");

    assertThat(member.resp2().call("WAIT 0 0")).contains("WAIT cannot be used with replica");
    assertThat(member.resp2().call("WAITAOF 0 0 0"))
        .contains("WAITAOF cannot be used with replica");
  }

  @Test
  void aLoneServerHasNoCopiesAndRefusesAsRedisDoes() {
    lone.resp2()
        .expect(
            """
            WAIT 0 0 => :0
            WAIT 1 1 => :0
            WAIT x 0 => -"ERR value is not an integer or out of range"
            WAIT 1 -1 => -"ERR timeout is negative"
            WAIT 1 1.5 => -"ERR timeout is not an integer or out of range"
            WAIT 1 9223372036854775807 => -"ERR timeout is out of range"
            WAITAOF 2 0 0 => -"ERR value is out of range, value must between 0 and 1"
            WAITAOF 0 -1 0 => -"ERR value is out of range, must be positive"
            CONFIG SET appendfsync always
            WAITAOF 0 1 1 => [:1 :0]
            CONFIG SET appendonly no
            WAITAOF 0 0 0 => [:0 :0]
            WAITAOF 1 0 0 => -"ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled."
            """);
  }

  @Test
  void aLoneServerSyncsItsLogWhenAsked() {
    TestClient client = lone.resp2().expect("SET k v\nWAITAOF 0 0 0 => [:0 :0]");
    assertThat(client.transact("SET k w", "WAITAOF 1 0 0")).isEqualTo("[+\"OK\" [:0 :0]]");
    Gate gate = new Gate();
    disk.hook =
        step -> {
          if (step.matches(LOG_SYNC)) {
            gate.pass();
          }
        };

    client.blockIn("WAITAOF 1 0 0");
    gate.awaitArrivals(1);

    lone.resp3().expect("WAITAOF 1 0 1 => [:0 :0]");
    gate.open();
    assertThat(client.read()).isEqualTo("[:1 :0]");
    lone.resp3().expect("WAITAOF 1 0 0 => [:1 :0]");
  }

  @Test
  void aSyncThatFailsIsNotCounted() {
    lone.resp2().expect("SET k v");
    disk.fail("sync .*");

    lone.resp2().expect("WAITAOF 1 0 0 => [:0 :0]");
  }

  @Test
  void aLogIsNotCountedWhileItsFirstSnapshotIsUnfinished() {
    lone.resp2().expect("CONFIG SET appendonly no\nSET k v");
    Gate gate = new Gate();
    disk.hook =
        step -> {
          if (step.equals("rename sketchd.snapshot.tmp")) {
            gate.pass();
          }
        };
    lone.resp3().send("CONFIG SET appendonly yes");
    gate.awaitArrivals(1);

    lone.resp2().expect("SET k w\nWAITAOF 1 0 0 => [:0 :0]");
    gate.open();

    assertThat(lone.resp3().read()).isEqualTo("+\"OK\"");
    lone.resp2().expect("WAITAOF 1 0 0 => [:1 :0]");
  }
}
