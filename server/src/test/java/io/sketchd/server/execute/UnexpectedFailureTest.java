package io.sketchd.server.execute;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.SlowCommands;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.keyspace.Audit;
import io.sketchd.server.storage.FaultyDisk;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A failure that nobody foresaw is taken back, or else it stops the server. */
class UnexpectedFailureTest {
  private final BreakingCommands commands = new BreakingCommands();
  private final FaultyDisk disk = new FaultyDisk();

  @RegisterExtension
  final TestServer server =
      new TestServer().withFamily(commands).withFamily(new SlowCommands()).withDisk(disk);

  @Test
  void aValueThatMayBeHalfChangedStopsTheServerWhichRecoversFromItsLog() {
    server.resp2().expect("TEST.COUNT n => :1").send("TEST.COUNTANDBREAK n");

    expectExit();
    server.restart();
    server.resp2().expect("TEST.COUNT n => :2");
  }

  @Test
  void soItDoesOnAWorkerAndInATransaction() {
    TestClient client = server.resp2().expect("TEST.COUNT n => :1");

    client.startTransaction("SET a 1", "TEST.LONG", "TEST.COUNTANDBREAK n");

    expectExit();
    server.restart();
    server.resp2().expect("TEST.COUNT n => :2\nEXISTS a => :0");
  }

  @Test
  void aFailureBeforeAnyValueIsChangedIsTakenBackAndAnswered() {
    TestClient client = server.resp2().expect("TEST.COUNT n => :1\nEXPIRE n 100");

    assertThat(client.call("TEST.REPLACEANDBREAK n")).startsWith("-\"ERR internal error");
    assertThat(client.transact("TEST.COUNT n", "SET a 1", "TEST.REPLACEANDBREAK n"))
        .startsWith("-\"EXECABORT Transaction discarded because of: internal error");

    client.expect("TEST.COUNT n => :2\nTTL n => :100\nEXISTS a => :0");
    Audit.assertBalanced(server);
    server.restart();
    server.resp2().expect("TEST.COUNT n => :3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"PING", "SETRANGE large 500000000 x", "TEST.REPLACEANDBREAK other"})
  void aFailureWhileCommittingOrRollingBackStopsTheServer(String last) {
    TestClient client = server.resp2().expect("CONFIG SET maxmemory 1mb\nTEST.COUNT n");
    commands.savepointsFail = true;

    client.startTransaction("TEST.COUNT n", last);

    expectExit();
  }

  @ParameterizedTest
  @ValueSource(strings = {"housekeeper", "snapshot"})
  void anErrorInAPeriodicTaskStopsTheServer(String thread) {
    server.resp2().expect("SET a 1");
    AtomicBoolean thrown = new AtomicBoolean();

    server.onClockRead(
        () -> {
          if (Thread.currentThread().getName().startsWith(thread) && !thrown.getAndSet(true)) {
            throw commands.cause;
          }
        });

    expectExit();
  }

  @Test
  void soDoesOneInSyncingTheLog() {
    TestClient client = server.resp2();
    AtomicBoolean thrown = new AtomicBoolean();
    disk.hook =
        step -> {
          if (step.matches("sync .*log") && !thrown.getAndSet(true)) {
            throw commands.cause;
          }
        };

    client.expect("SET a 1");

    expectExit();
  }

  /** A test's server goes on, where a real one would be gone. */
  private void expectExit() {
    await().until(() -> !server.fatalCauses().isEmpty());
    server.stop();
    assertThat(server.fatalCauses()).first().isSameAs(commands.cause);
    server.fatalCauses().clear();
  }
}
