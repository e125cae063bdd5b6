package io.sketchd.server.replication;

import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.config.PeerTls;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Version;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.group.Fields;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Phase;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.session.Clients;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.time.InstantSource;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.ratis.conf.RaftProperties;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This process as a node of a group: it builds the parts of replication, starts and stops them. */
public final class GroupNode implements Host {
  /** What is settled once the server listens. */
  private record Setup(Admission admission, PeerPort port, Runnable onRemoval) {}

  /** What exists once the node knows its group. */
  private record Attachment(
      Charter charter, PeerCalls calls, ShardCalls shardCalls, Changes changes, Copies copies) {}

  private static final Logger logger = LoggerFactory.getLogger(GroupNode.class);

  final Roster roster;

  private final Config config;
  private final CommandTable table;
  private final Disk disk;
  private final Optional<PeerTls> tls;
  private final Background background;
  private final GroupLog log = new GroupLog();
  private final Consensus consensus;
  private final GroupArchive archive;
  private final DataStore store;
  private final Replica replica;
  private final Supervisor supervisor;
  private final List<Runnable> pollListeners = new CopyOnWriteArrayList<>();
  private final LagMeter replayMeter = new LagMeter();

  private volatile @Nullable Setup setup;
  private volatile @Nullable Attachment attachment;
  private volatile int writeVersion;
  private volatile Passenger passenger = Passenger.NONE;

  /** Throws {@link ConfigException} if the settings cannot hold in a group. */
  public GroupNode(
      Config config,
      CommandTable table,
      ValueTypes types,
      Clients clients,
      Disk disk,
      InstantSource systemClock,
      Fatal fatal) {
    GroupRules.enforce(config);
    PeerCalls.resolveNamesAfresh();
    this.config = config;
    this.table = table;
    this.disk = disk;
    tls = PeerTls.of(config);
    background = new Background(fatal);
    DataFolder folder = new DataFolder(config.get(Settings.DIR));
    Keyspace keyspace = new Keyspace(config);
    keyspace.memory().setAside(RatisSettings.HEAP_BYTES);
    keyspace.memory().setFollowing(true);
    SnapshotShelf shelf = new SnapshotShelf(folder, disk);
    consensus = new Consensus(shelf);
    archive = new GroupArchive(log, shelf, consensus, folder, disk, config, keyspace);
    store =
        new DataStore(
            config, table, types, disk, new CommandClock(systemClock), keyspace, archive, fatal);
    Following following = new Following(consensus, this::status);
    log.close(following);
    roster = new Roster(consensus, background);
    replica =
        new Replica(
            store,
            consensus,
            archive,
            following,
            roster,
            clients,
            lead -> background.run("leading the shard", () -> passenger.lead(lead)));
    supervisor = new Supervisor(consensus, log, replica, following, roster);
  }

  /** Makes the group a shard. It comes before {@link #start}. */
  public void carry(Passenger shard) {
    passenger = shard;
  }

  @Override
  public DataStore store() {
    return store;
  }

  @Override
  public Background background() {
    return background;
  }

  @Override
  public String nodeId() {
    return setup().admission.self.id();
  }

  @Override
  public String shardId() {
    return attachment().charter.shardId();
  }

  @Override
  public @Nullable NodeAddress otherLeader() {
    Peer leader = consensus.leader();
    return leader == null || leader.id().equals(nodeId()) ? null : leader.address();
  }

  @Override
  public CompletableFuture<Packet> send(NodeAddress node, Packet request, long millis) {
    return attachment().shardCalls.send(node, request, millis);
  }

  @Override
  public Fields greet(NodeAddress node) throws IOException {
    try {
      return setup().admission.newcomer.greet(node);
    } catch (IOException e) {
      throw new IOException(Newcomer.explain(e), e);
    }
  }

  /** Returns what an operator should do if the folder is damaged, if it is a member's. */
  public Optional<String> adviceOnDamage() {
    return store.folder().isMember() ? Optional.of(Admission.ON_DAMAGE) : Optional.empty();
  }

  /**
   * Finds out who this node is, or throws why it cannot start. The folder must be locked, and not
   * yet loaded.
   *
   * @param bound the addresses that the server listens on
   * @param onRemoval stops the server
   */
  public void prepare(List<InetAddress> bound, Runnable onRemoval) throws IOException {
    writeVersion = WriteVersions.of(table);
    Admission admission =
        new Admission(store, disk, archive, consensus, new OwnAddress(config, bound), tls);
    setup =
        new Setup(admission, new PeerPort(config, tls, bound, admission.self.address()), onRemoval);
  }

  /** Takes part in the group from now on. The folder must have been loaded. */
  public void start() throws IOException {
    Admission admission = setup().admission;
    Membership known = admission.member();
    if (known != null) {
      admission.resume(known, this::startRaft);
    }
    background.run(
        "joining the group",
        () -> {
          Membership member =
              known != null ? known : admission.enter(this::startRaft, background::isClosed);
          passenger.start();
          background.run("following the group's log", replica::run);
          background.repeat("watching the group", Supervisor.TICK_MILLIS, this::supervise);
          background.repeat("asking the members", Roster.POLL_MILLIS, this::poll);
          admission.complete(member, this::startRaft, background::isClosed);
        });
  }

  /** Hands over if this node leads and another can. It never fails. */
  public CompletableFuture<?> stepAside() {
    if (!log.standing().takesWrites() || consensus.members().size() == 1) {
      return CompletableFuture.completedFuture(true);
    }
    return handOver("")
        .thenAccept(
            refusal -> {
              if (refusal != null) {
                logger.warn("Stopping without a handover: {}", refusal);
              }
            });
  }

  /** Stops at once, with no handover. */
  public void close() {
    background.close();
    replica.stop();
    try {
      stopRaft();
      background.awaitEnd();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public GroupStatus status() {
    Admission admission = setup().admission;
    Membership member = admission.member();
    return roster.status(
        member == null ? config.get(Settings.GROUP_NAME) : member.charter().name(),
        admission.self,
        report());
  }

  @Override
  public void addPollListener(Runnable listener) {
    pollListeners.add(listener);
  }

  @Override
  public void addLeaderListener(LeaderListener listener) {
    supervisor.addListener(listener);
  }

  @Override
  public CompletableFuture<Integer> awaitCopies(int wanted, long timeoutMillis) {
    Tenure tenure = replica.tenure();
    return tenure == null
        ? CompletableFuture.completedFuture(0)
        : attachment().copies.await(tenure, wanted, timeoutMillis);
  }

  @Override
  public CompletableFuture<@Nullable String> handOver(String node) {
    return request(PeerCalls.Question.HAND_OVER, new Fields(Map.of("node", node)));
  }

  @Override
  public CompletableFuture<@Nullable String> remove(String node) {
    return request(PeerCalls.Question.REMOVE, new Fields(Map.of("node", node)));
  }

  @Override
  public CompletableFuture<@Nullable String> admit(Fields applicant) {
    return request(PeerCalls.Question.ADMIT, applicant);
  }

  @Override
  public Map<String, String> introduction() {
    Map<String, String> fields = new LinkedHashMap<>(setup().admission.introduction());
    fields.putAll(passenger.introduction());
    return fields;
  }

  private synchronized void startRaft(Membership member) throws IOException {
    if (background.isClosed()) {
      throw new IOException("the server is stopping");
    }
    PeerPort port = setup().port;
    if (attachment == null) {
      PeerCalls calls = new PeerCalls(member, port.clientContext());
      attachment =
          new Attachment(
              member.charter(),
              calls,
              new ShardCalls(port.clientContext()),
              new Changes(member, consensus, replica, roster, calls, log),
              new Copies(consensus, roster, calls, member.self(), log, background.timer));
    }
    boolean isAlone = member.isFounder() && setup().admission.member() == null;
    RaftProperties properties = RatisSettings.of(store.folder(), config, isAlone);
    PeerGuard guard = new PeerGuard(member.self(), archive.shelf());
    consensus.start(
        member,
        properties,
        port.configure(
            properties, guard, attachment().calls.service(this::answer, passenger::answer)),
        new Events());
  }

  private synchronized void stopRaft() throws IOException {
    if (attachment != null) {
      attachment().calls.close();
      attachment().shardCalls.close();
      consensus.close();
    }
  }

  private void supervise() throws IOException {
    Admission admission = setup().admission;
    if (admission.isAdmitted() && (!supervisor.tick() || roster.leavesOut(admission.self))) {
      background.close();
      logger.warn(
          "This node has been removed from its group, and stops. To add it again, empty {} and start it with 'join'",
          store.folder().path());
      setup().onRemoval.run();
    }
  }

  private void poll() throws IOException {
    Attachment attached = attachment();
    Peer self = setup().admission.self;
    roster.poll(attached.calls, self, log.applied());
    replayMeter.millisBehind(consensus.committed(), log.applied(), System.nanoTime());
    if (!attached.changes.isChangingMembers()) {
      supervisor.allowWrites(Math.min(writeVersion, roster.commonWriteVersion(self)));
    }
    pollListeners.forEach(Runnable::run);
    Optional<String> usurper = roster.usurper();
    if (usurper.isPresent()) {
      throw new IOException(
          "%s is a folder of %s, but the other nodes belong to %s. Start with an empty folder"
              .formatted(store.folder().path(), attached.charter.describe(), usurper.get()));
    }
  }

  private Report report() {
    Consensus.Lineup lineup = consensus.lineup();
    return new Report(
        setup().admission.isAdmitted() ? replica.phase() : Phase.JOINING,
        consensus.readyTerm() != 0,
        consensus.committed(),
        log.applied(),
        replayMeter.millisBehind(Place.NONE.index(), log.applied(), System.nanoTime()),
        store.keyspace().keyCount(),
        store.keyspace().memory().used(),
        writeVersion,
        Version.sketchd(),
        lineup.isSettled() ? lineup.index() : Report.NONE.membersIndex(),
        lineup.ids());
  }

  private CompletableFuture<Map<String, String>> answer(PeerCalls.Question question, Fields details)
      throws IOException {
    Attachment attached = attachment();
    return switch (question) {
      case REPORT -> CompletableFuture.completedFuture(report().toFields());
      case APPLIED ->
          attached
              .copies
              .awaitApplied(details.number("index"))
              .thenApply(applied -> Map.of("applied", applied.toString()));
      default ->
          background
              .attempt(() -> attached.changes.make(question, details))
              .thenApply(refusal -> refusal == null ? Map.of() : Map.of(Changes.REFUSAL, refusal));
    };
  }

  private CompletableFuture<@Nullable String> request(PeerCalls.Question change, Fields details) {
    return setup().admission.isAdmitted() && attachment != null
        ? background.attempt(() -> attachment().changes.request(change, details))
        : CompletableFuture.completedFuture("this node is no member of a group yet");
  }

  private Setup setup() {
    return Objects.requireNonNull(setup);
  }

  private Attachment attachment() {
    return Objects.requireNonNull(attachment);
  }

  private final class Events implements Consensus.Listener {
    @Override
    public void leaderChanged() {
      consensus.wake();
      background.timer.execute(supervisor::announceLeader);
    }

    @Override
    public void deposed() {
      replica.endTenure();
    }

    @Override
    public void admitted() {
      setup().admission.noteAdmitted();
    }

    @Override
    public void diskFailed(Throwable cause) {
      background.giveUp(
          "cannot write to "
              + store.folder().group()
              + ": "
              + Disk.describe(Consensus.rootOf(cause)));
    }
  }
}
