package io.sketchd.server.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.storage.FaultyDisk;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What the client of a deposed leader is still told. A held disk stands in for the majority. */
class DismissalTest {
  private final FaultyDisk disk = new FaultyDisk();
  private final CompletableFuture<Void> commit = new CompletableFuture<>();

  @RegisterExtension final TestServer server = new TestServer().withDisk(disk);

  @AfterEach
  void releaseDisk() {
    commit.complete(null);
  }

  @Test
  void aReplyFromBeforeTheEndIsSentOnceItIsSafe() {
    TestClient client = dismissWhileAWriteWaits(Integer.MAX_VALUE);
    assertThat(client.read()).isEqualTo("+\"OK\"");
    assertThat(client.isClosedByServer()).isTrue();
  }

  @Test
  void aPositionAfterTheEndReleasesNoReply() {
    assertThat(dismissWhileAWriteWaits(0).isClosedByServer()).isTrue();
  }

  private TestClient dismissWhileAWriteWaits(long end) {
    TestClient client = server.connect().expect("PING");
    CompletableFuture<Void> writing = new CompletableFuture<>();
    disk.hook =
        step -> {
          if (step.startsWith("write ")) {
            writing.complete(null);
            commit.join();
          }
        };
    client.send("SET k v");
    await().until(writing::isDone);
    server.engine().clients().all().forEach(session -> session.tie().dismiss(end));
    commit.complete(null);
    return client;
  }
}
