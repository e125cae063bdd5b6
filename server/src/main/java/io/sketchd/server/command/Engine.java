package io.sketchd.server.command;

import io.sketchd.server.acl.Users;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.persistence.DataFolder;
import io.sketchd.server.persistence.Disk;
import io.sketchd.server.persistence.Persistence;
import io.sketchd.server.persistence.Recovery;
import java.io.IOException;
import java.time.InstantSource;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Everything that the event loops share: the server without its network. */
public final class Engine {
  private final Config config;
  private final InstantSource clock;
  private final long startedAt;
  private final CommandTable table;
  private final ValueTypes types;
  private final Keyspace keyspace;
  private final DataFolder folder;
  private final Persistence persistence;
  private final Users users;
  private final Clients clients;
  private final Statistics statistics;
  private final SlowLog slowLog;
  private final CompletableFuture<Boolean> stopped = new CompletableFuture<>();

  private volatile boolean loading = true;
  private volatile @Nullable Recovery recovery;
  private volatile NetworkFacts network = new NetworkFacts("none", 0, 0);

  /** What the network layer settled on, for INFO. A port that is not in use is 0. */
  public record NetworkFacts(String transport, int port, int tlsPort) {}

  public Engine(Config config, List<CommandFamily> families, Disk disk, InstantSource clock) {
    this.config = config;
    this.clock = clock;
    startedAt = clock.millis();
    table = new CommandTable(families);
    users = new Users(config, table.catalog());
    types = new ValueTypes(families.stream().flatMap(family -> family.types().stream()).toList());
    keyspace = new Keyspace(config);
    folder = new DataFolder(config.get(Settings.DIR));
    persistence = new Persistence(folder, disk, config, keyspace, clock);
    clients = new Clients(config);
    statistics = new Statistics(table, keyspace);
    slowLog = new SlowLog(config);
  }

  /** Reads the data folder into the keyspace, changing no file. */
  public Recovery load(Recovery.Observer observer) throws IOException {
    Recovery running =
        new Recovery(folder, keyspace, types, new LogReplayer(this), observer, clock.millis());
    recovery = running;
    running.load();
    return running;
  }

  /** Takes over the folder that was loaded, and starts accepting all commands. */
  public void open(Recovery loaded) throws IOException {
    persistence.start(loaded);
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
        loading ? CompletableFuture.completedFuture(true) : persistence.prepareToStop(saves);
    return ready.thenApply(
        safe -> {
          if (safe || regardless) {
            stopped.complete(safe);
          }
          return safe || regardless;
        });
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

  public NetworkFacts network() {
    return network;
  }

  public void setNetwork(NetworkFacts network) {
    this.network = network;
  }

  public Config config() {
    return config;
  }

  public InstantSource clock() {
    return clock;
  }

  public long startedAt() {
    return startedAt;
  }

  public CommandTable table() {
    return table;
  }

  public ValueTypes types() {
    return types;
  }

  public Keyspace keyspace() {
    return keyspace;
  }

  public DataFolder folder() {
    return folder;
  }

  public Persistence persistence() {
    return persistence;
  }

  public Users users() {
    return users;
  }

  public Clients clients() {
    return clients;
  }

  public Statistics statistics() {
    return statistics;
  }

  public SlowLog slowLog() {
    return slowLog;
  }
}
