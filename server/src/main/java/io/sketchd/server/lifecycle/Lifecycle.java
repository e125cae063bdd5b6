package io.sketchd.server.lifecycle;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.storage.Recovery;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Where the server is between its start and its end: loading, serving or stopping. */
public final class Lifecycle {
  /** What the network layer settled on. A port that is not in use is 0. */
  public record NetworkFacts(String transport, int port, int tlsPort) {}

  private final Config config;
  private final DataStore store;
  private final Statistics statistics;
  private final long startedAt;
  private final CompletableFuture<Boolean> stopped = new CompletableFuture<>();
  private volatile Supplier<CompletableFuture<?>> beforeStop =
      () -> CompletableFuture.completedFuture(true);
  private volatile boolean loading = true;
  private volatile @Nullable Recovery recovery;
  private volatile NetworkFacts network = new NetworkFacts("none", 0, 0);

  public Lifecycle(Config config, DataStore store, Statistics statistics) {
    this.config = config;
    this.store = store;
    this.statistics = statistics;
    startedAt = store.clock().system().millis();
  }

  /** Reads the data folder into the keyspace, changing no file. */
  public Recovery load(Recovery.Observer observer) throws IOException {
    Recovery running = store.newRecovery(observer);
    recovery = running;
    running.load();
    return running;
  }

  /** Takes over the folder that was loaded, and starts accepting all commands. */
  public void open(Recovery loaded) throws IOException {
    store.persistence().start(loaded);
    statistics.reset();
    loading = false;
    recovery = null;
  }

  /**
   * Saves if asked and, if that works or regardless, completes {@link #stopped}. Tells whether it
   * did.
   */
  public CompletableFuture<Boolean> stop(boolean saves, boolean regardless) {
    // A half-loaded keyspace must never replace the files that it is coming from.
    CompletableFuture<Boolean> ready =
        loading
            ? CompletableFuture.completedFuture(true)
            : beforeStop.get().thenCompose(done -> store.persistence().prepareToStop(saves));
    return ready.thenApply(
        safe -> {
          if (safe || regardless) {
            stopped.complete(safe);
          }
          return safe || regardless;
        });
  }

  /** Has each stop first wait for something, while writes are still accepted. */
  public void beforeStop(Supplier<CompletableFuture<?>> step) {
    beforeStop = step;
  }

  /** Tells whether stopping saves unless told otherwise: it does if there are save rules. */
  public boolean savesOnStop() {
    return !config.get(Settings.SAVE).isEmpty();
  }

  /** Completes when the process should end, with whether all data is safe. */
  public CompletableFuture<Boolean> stopped() {
    return stopped;
  }

  public boolean isLoading() {
    return loading;
  }

  public Recovery.@Nullable Progress loadingProgress() {
    Recovery running = recovery;
    return running == null ? null : running.progress();
  }

  /** Returns when the server started, in Unix milliseconds. */
  public long startedAt() {
    return startedAt;
  }

  public NetworkFacts network() {
    return network;
  }

  public void setNetwork(NetworkFacts network) {
    this.network = network;
  }
}
