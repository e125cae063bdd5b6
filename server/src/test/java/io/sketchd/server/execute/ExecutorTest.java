package io.sketchd.server.execute;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.protocol.Request;
import io.sketchd.server.Engine;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.process.Postponed;
import io.sketchd.server.storage.FaultyDisk;
import io.sketchd.server.storage.log.LogWriter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ExecutorTest {
  private final FaultyDisk disk = new FaultyDisk();

  @RegisterExtension final TestServer server = new TestServer().withDisk(disk);

  /** Its reply would not wait for the log, as none does once that has failed. */
  @Test
  void aWriteDoesNotRunIfTheLogFailsJustAfterItWasAdmitted() {
    Engine engine = server.engine();
    Executor executor =
        new Executor(engine.store(), new LogReplayer.NoClient(), LogWriter.Requests.LASTING);
    Request write = Request.of(TestClient.split("SET late 1"));
    assertThat(executor.writeRefusal()).isNull();
    disk.fail("(write|create) .*");
    assertThat(server.resp2().call("SET other 1")).startsWith("-\"MISCONF");

    executor.locks().lock(executor.prepare(engine.table().find(write), write, 0));
    try {
      assertThatThrownBy(() -> executor.run(true)).isInstanceOf(Postponed.class);
    } finally {
      executor.release();
    }

    server.resp2().expect("EXISTS late => :0");
  }

  @Test
  void theErrorForAReplyThatIsTooLargeDoesNotVouchForALostWrite() {
    TestClient client = server.resp2().expect("SETRANGE large 2000000 x");
    client.expect("CONFIG SET client-reply-buffer-limit 1mb");
    disk.fail("(write|create) .*");

    assertThat(client.call("GETDEL large")).startsWith("-\"MISCONF");
  }
}
