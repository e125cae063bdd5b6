package io.sketchd.server;

import io.sketchd.server.acl.Users;
import io.sketchd.server.cluster.Cluster;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.dispatch.Authorizer;
import io.sketchd.server.dispatch.Dispatcher;
import io.sketchd.server.dispatch.RequestRunner;
import io.sketchd.server.dispatch.Workers;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.execute.Router;
import io.sketchd.server.family.Families;
import io.sketchd.server.family.admin.AclCommands;
import io.sketchd.server.family.admin.ClusterCommands;
import io.sketchd.server.family.admin.CommandCommands;
import io.sketchd.server.family.admin.ConfigCommands;
import io.sketchd.server.family.admin.GroupCommands;
import io.sketchd.server.family.admin.Info;
import io.sketchd.server.family.admin.LatencyCommands;
import io.sketchd.server.family.admin.NoClusterCommand;
import io.sketchd.server.family.admin.SaveCommands;
import io.sketchd.server.family.admin.ServerCommands;
import io.sketchd.server.family.admin.ShardCommands;
import io.sketchd.server.family.connection.ClientCommands;
import io.sketchd.server.family.connection.ConnectionCommands;
import io.sketchd.server.family.connection.SentinelCommands;
import io.sketchd.server.family.connection.SentinelEvents;
import io.sketchd.server.family.connection.TransactionCommands;
import io.sketchd.server.family.connection.WaitCommands;
import io.sketchd.server.family.health.HealthCommands;
import io.sketchd.server.group.Group;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.lifecycle.Endpoint;
import io.sketchd.server.lifecycle.Housekeeper;
import io.sketchd.server.lifecycle.Lifecycle;
import io.sketchd.server.metrics.Census;
import io.sketchd.server.metrics.Metrics;
import io.sketchd.server.metrics.MetricsServer;
import io.sketchd.server.network.Network;
import io.sketchd.server.network.Reception;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.replication.GroupNode;
import io.sketchd.server.session.Clients;
import io.sketchd.server.sharding.ShardNode;
import io.sketchd.server.stats.SlowLog;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.LoggingObserver;
import io.sketchd.server.storage.Persistence;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.log.LogWriter;
import java.io.IOException;
import java.time.InstantSource;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Builds the server's parts, all but its sockets, and gives each the others that it needs. */
public final class Engine implements AutoCloseable {
  private final Config config;
  private final Fatal fatal;
  private final CommandTable table = new CommandTable();
  private final ValueTypes types;
  private final DataStore store;
  private final Users users;
  private final Clients clients;
  private final Statistics statistics;
  private final SlowLog slowLog;
  private final Lifecycle lifecycle;
  private final Workers workers;

  /** Null in a lone server. */
  private final @Nullable GroupNode group;

  /** Null outside a cluster. */
  private final @Nullable ShardNode shard;

  /** What commands and metrics describe: {@link #group}, but for a test's stand-in. */
  private final @Nullable Group shownGroup;

  /** {@code keyFamilies} are as a rule those of {@link Families#ofKeys}. */
  public Engine(
      Config config, List<CommandFamily> keyFamilies, Disk disk, InstantSource clock, Fatal fatal) {
    this(config, keyFamilies, disk, clock, fatal, null);
  }

  /** Creates a server that keeps its own files, and shows {@code standIn} as its group. */
  Engine(
      Config config,
      List<CommandFamily> keyFamilies,
      Disk disk,
      InstantSource clock,
      Fatal fatal,
      @Nullable Group standIn) {
    this.config = config;
    this.fatal = fatal;
    types = Families.typesOf(keyFamilies);
    clients = new Clients(config);
    group =
        isInGroup(config) ? new GroupNode(config, table, types, clients, disk, clock, fatal) : null;
    shownGroup = group == null ? standIn : group;
    store = group == null ? new DataStore(config, table, types, disk, clock, fatal) : group.store();
    shard = group != null && store.keyspace().hasSlots() ? new ShardNode(group) : null;
    if (group != null && shard != null) {
      group.carry(shard);
    }
    users = new Users(config);
    statistics = new Statistics(table, store.keyspace());
    slowLog = new SlowLog(config);
    lifecycle = new Lifecycle(config, store, statistics);
    workers =
        new Workers(
            () -> newRunner(LogWriter.Requests.LASTING),
            store.keyspace().queue(),
            store.persistence().log(),
            fatal);
    keyFamilies.forEach(table::add);
    serverFamilies(disk).forEach(table::add);
    if (group != null && shard != null) {
      table.add(new ClusterCommands(config, shard, group));
      table.add(new ShardCommands(shard));
    } else {
      table.add(new NoClusterCommand());
    }
    if (shownGroup != null && shard == null) {
      SentinelCommands.families(shownGroup).forEach(table::add);
      SentinelEvents.start(shownGroup, clients);
    }
    users.start(table.catalog());
  }

  public Config config() {
    return config;
  }

  public CommandTable table() {
    return table;
  }

  public ValueTypes types() {
    return types;
  }

  public DataStore store() {
    return store;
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

  public @Nullable Group group() {
    return group;
  }

  public @Nullable Cluster cluster() {
    return shard;
  }

  public Lifecycle lifecycle() {
    return lifecycle;
  }

  /** Returns a dispatcher for one event loop. */
  public Dispatcher newDispatcher() {
    RequestRunner runner = newRunner(LogWriter.Requests.REUSED);
    return new Dispatcher(runner, workers, store, table, slowLog, lifecycle::isLoading);
  }

  /** Stops without a snapshot. */
  @Override
  public void close() {
    if (group != null) {
      group.close();
    }
    workers.close();
    store.persistence().close();
  }

  public Reception newReception() {
    return new Reception(
        config, clients, users, statistics, store.clock(), store.persistence().log(), fatal);
  }

  Network bindNetwork() throws IOException {
    Network network = Network.bind(newReception(), this::newDispatcher);
    lifecycle.setNetwork(network.facts());
    return network;
  }

  MetricsServer startMetrics() throws IOException {
    Census census = new Census(store.keyspace(), config, store.clock().system(), fatal);
    Metrics metrics =
        new Metrics(table, store, clients, statistics, lifecycle, census, shownGroup, shard);
    return new MetricsServer(config, census, metrics);
  }

  Housekeeper startHousekeeper() {
    return new Housekeeper(lifecycle, store, clients, statistics, fatal);
  }

  /** Does what can stop a member's start, before anything is loaded. */
  void prepare(List<Endpoint> endpoints) throws IOException {
    if (group != null) {
      group.prepare(
          endpoints.stream().map(endpoint -> endpoint.address().getAddress()).distinct().toList(),
          () -> lifecycle.stop(false, true).join());
      lifecycle.beforeStop(group::stepAside);
    }
  }

  /** Loads the data folder, and starts accepting all commands. */
  void open() throws IOException {
    String advice = "run 'sketchd check' on the folder";
    lifecycle.open(
        lifecycle.load(
            new LoggingObserver(group == null ? advice : group.adviceOnDamage().orElse(advice))));
    if (group != null) {
      group.start();
    }
  }

  private static boolean isInGroup(Config config) {
    return !config.get(Settings.PEERS).isEmpty()
        || config.get(Settings.JOIN).isPresent()
        || config.get(Settings.CLUSTER_ENABLED)
        || new DataFolder(config.get(Settings.DIR)).isMember();
  }

  private List<CommandFamily> serverFamilies(Disk disk) {
    Persistence persistence = store.persistence();
    Info info = new Info(config, table, store, clients, statistics, lifecycle, shownGroup);
    return List.of(
        new HealthCommands(config, this::newAuthorizer),
        new TransactionCommands(),
        new ConnectionCommands(users, statistics, shownGroup),
        new WaitCommands(config, persistence, shownGroup),
        new ClientCommands(clients, users, table),
        new CommandCommands(table),
        new ConfigCommands(config, persistence, statistics),
        new AclCommands(users, config, table, clients, disk, this::newAuthorizer),
        new GroupCommands(group),
        new SaveCommands(persistence, lifecycle),
        new LatencyCommands(table, statistics),
        new ServerCommands(info, slowLog, store.clock().system()));
  }

  private RequestRunner newRunner(LogWriter.Requests requests) {
    return new RequestRunner(
        store,
        table,
        clients,
        newAuthorizer(),
        shard == null ? Router.NONE : shard.router(),
        statistics,
        slowLog,
        requests);
  }

  private Authorizer newAuthorizer() {
    return new Authorizer(users, table, statistics);
  }
}
