package io.sketchd.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.command.Engine;
import io.sketchd.server.family.Families;
import io.sketchd.server.persistence.Disk;
import java.time.InstantSource;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class ProcessEndTest {
  private final Engine engine =
      new Engine(Families.newConfig(), Families.all(), new Disk(), InstantSource.system());
  private final CompletableFuture<Integer> status = new CompletableFuture<>();
  private final CompletableFuture<Void> haltReturns = new CompletableFuture<>();
  private final ProcessEnd end =
      new ProcessEnd(
          engine,
          value -> {
            status.complete(value);
            haltReturns.join();
          });

  @Test
  void theSignalHookOutlastsAHaltThatAnotherThreadHasBegun() throws InterruptedException {
    Thread command = new Thread(() -> engine.stop(false, true).join());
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
