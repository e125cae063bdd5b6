package io.sketchd.server.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.Engine;
import io.sketchd.server.TestServer;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class ProcessEndTest {
  private final Engine engine = TestServer.unstartedEngine();
  private final CompletableFuture<Integer> status = new CompletableFuture<>();
  private final CompletableFuture<Void> haltReturns = new CompletableFuture<>();
  private final ProcessEnd end =
      new ProcessEnd(
          engine.lifecycle(),
          engine.config(),
          value -> {
            status.complete(value);
            haltReturns.join();
          });

  @Test
  void theSignalHookOutlastsAHaltThatAnotherThreadHasBegun() throws InterruptedException {
    Thread command = new Thread(() -> engine.lifecycle().stop(false, true).join());
    Thread hook = new Thread(end::stopOnSignal);
    try {
      command.start();
      assertThat(status.join()).isZero();

      hook.start();
      await().until(() -> !hook.isAlive() || hook.getState() == Thread.State.WAITING);

      assertThat(hook.isAlive()).isTrue();
    } finally {
      haltReturns.complete(null);
      command.join();
      hook.join();
    }
  }
}
