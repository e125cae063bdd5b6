package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.PeerTls;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Version;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.group.Fields;
import io.sketchd.server.group.Group;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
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
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Security;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.util.FileUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This process as a node of a group: it builds the parts of replication, starts and stops them. */
@SuppressWarnings("FutureReturnValueIgnored")
public final class GroupNode implements Group {
  /** What exists once the node knows its group. */
  private record Attachment(Charter charter, PeerCalls calls, Changes changes, Copies copies) {}

  /** What is settled once the server listens. */
  private record Setup(Peer self, PeerPort port, Newcomer newcomer, Runnable onRemoval) {}

  static final String ON_DAMAGE = "empty the folder, and this node will copy the others";

  private static final Logger logger = LoggerFactory.getLogger(GroupNode.class);
  private static final long TICK_MILLIS = 50;
  private static final int TICKS_TO_LEARN_WHY = 100;
  private static final int MAX_WAITING_CHANGES = 16;
  private static final long APPLY_MILLIS = 100;
  private static final long UNREADY_LEADER_NANOS = SECONDS.toNanos(2);

  private final Config config;
  private final CommandTable table;
  private final Disk disk;
  private final Fatal fatal;
  private final DataFolder folder;
  private final GroupLog log = new GroupLog();
  private final Consensus consensus;
  private final GroupArchive archive;
  private final DataStore store;
  private final Following following;
  private final Roster roster;
  private final Replica replica;
  private final Optional<PeerTls> tls;
  private final LagMeter replayMeter = new LagMeter();
  private final List<LeaderListener> listeners = new CopyOnWriteArrayList<>();
  private final ScheduledThreadPoolExecutor chores =
      new ScheduledThreadPoolExecutor(
          1, new DefaultThreadFactory("group", true), new ThreadPoolExecutor.DiscardPolicy());

  /** For what waits: the replica, joining, changes, and closing connections. */
  private final ThreadPoolExecutor threads =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          10,
          SECONDS,
          new SynchronousQueue<>(),
          new DefaultThreadFactory("replica", true),
          new ThreadPoolExecutor.DiscardPolicy());

  private final Semaphore attempts = new Semaphore(MAX_WAITING_CHANGES);

  private volatile @Nullable Setup setup;
  private volatile @Nullable Membership member;
  private volatile @Nullable Attachment attachment;
  private volatile boolean isAdmitted;
  private volatile boolean isRemoved;
  private volatile boolean closed;
  private volatile int writeVersion;

  // Used by the thread of chores alone.
  private @Nullable Peer knownLeader;
  private int ticksSinceEnd;
  private long servingAt = System.nanoTime();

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
    resolveNamesAfresh();
    this.config = config;
    this.table = table;
    this.disk = disk;
    this.fatal = fatal;
    tls = PeerTls.of(config);
    folder = new DataFolder(config.get(Settings.DIR));
    Keyspace keyspace = new Keyspace(config);
    keyspace.memory().setAside(RatisSettings.HEAP_BYTES);
    keyspace.memory().setFollowing(true);
    SnapshotShelf shelf = new SnapshotShelf(folder, disk);
    consensus = new Consensus(shelf);
    archive = new GroupArchive(log, shelf, consensus, folder, disk, config, keyspace);
    store =
        new DataStore(
            config, table, types, disk, new CommandClock(systemClock), keyspace, archive, fatal);
    following = new Following(consensus, this::status);
    log.close(following);
    roster = new Roster(consensus, threads);
    replica = new Replica(store, table, consensus, archive, following, roster, clients);
    chores.setRemoveOnCancelPolicy(true);
  }

  public DataStore store() {
    return store;
  }

  /** Returns what an operator should do if the folder turns out to be damaged. */
  public Optional<String> adviceOnDamage() {
    return member == null ? Optional.empty() : Optional.of(ON_DAMAGE);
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
    OwnAddress address = new OwnAddress(config, bound);
    Peer self;
    if (folder.isMember()) {
      Membership known = Membership.read(folder);
      address.requireOwn(known, folder);
      requireWhole(known);
      archive.setCharter(known.charter());
      member = known;
      isAdmitted = known.isAdmitted();
      self = known.self();
    } else {
      self = new Peer(Peer.newId(), address.forNewcomer());
    }
    setup =
        new Setup(
            self,
            new PeerPort(config, tls, bound, self.address()),
            new Newcomer(config, self, tls),
            onRemoval);
  }

  /** Takes part in the group from now on. The folder must have been loaded. */
  public void start() throws IOException {
    Membership known = member;
    if (known != null) {
      logger.info(
          "This is {} of {}", known.self().address().forClients(), known.charter().describe());
      // An earlier process may have confirmed the entry that a leader's lease rests on.
      LockSupport.parkNanos(
          Lease.NANOS - MILLISECONDS.toNanos(ManagementFactory.getRuntimeMXBean().getUptime()));
      attach(known);
      if (consensus.hasDropped(log.applied() + 1) && archive.canSave()) {
        throw new IOException(folder.snapshot() + " is older than the group's log; " + ON_DAMAGE);
      }
      startWork();
    }
    inBackground("joining the group", this::getAdmitted);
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

  /** Stops at once, as a crash would. */
  public void close() {
    closed = true;
    chores.shutdownNow();
    replica.stop();
    threads.shutdown();
    try {
      synchronized (this) {
        Attachment attached = attachment;
        if (attached != null) {
          attached.calls.close();
          consensus.close();
        }
      }
      boolean unused = threads.awaitTermination(10, SECONDS);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public GroupStatus status() {
    Peer self = setup().self;
    Member own = roster.describeSelf(self, report());
    Peer leader = consensus.leader();
    List<Member> members =
        consensus.members().stream()
            .map(peer -> peer.id().equals(self.id()) ? own : roster.describe(peer))
            .toList();
    Membership known = member;
    return new GroupStatus(
        known == null ? config.get(Settings.GROUP_NAME) : known.charter().name(),
        own,
        consensus.term(),
        members.stream()
            .filter(one -> leader != null && one.id().equals(leader.id()))
            .findAny()
            .orElse(null),
        Math.max(0, consensus.committed()),
        members);
  }

  @Override
  public void addLeaderListener(LeaderListener listener) {
    listeners.add(listener);
  }

  @Override
  public CompletableFuture<Integer> awaitCopies(int wanted, long timeoutMillis) {
    Attachment attached = attachment;
    Tenure tenure = replica.tenure();
    return attached == null || tenure == null
        ? CompletableFuture.completedFuture(0)
        : attached.copies.await(tenure, wanted, timeoutMillis);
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
    Membership known = member;
    return known == null
        ? Newcomer.introduction(config, keys() > 0)
        : Newcomer.introduction(
            known.charter(), consensus.members(), isAdmitted && consensus.leader() != null);
  }

  /** By default Java remembers an address for 30 s, and the lack of one for 10. */
  private static void resolveNamesAfresh() {
    Security.setProperty("networkaddress.cache.ttl", "1");
    Security.setProperty("networkaddress.cache.negative.ttl", "1");
    // gRPC has a cache of its own, and reads this.
    System.setProperty("networkaddress.cache.ttl", "1");
  }

  /** A member that has forgotten part of what it confirmed must not vote under its old id. */
  private void requireWhole(Membership known) throws IOException {
    Path raft = RatisSettings.logIn(folder, known.charter());
    for (Path part :
        known.isAdmitted()
            ? List.of(raft.resolve("raft-meta"), folder.snapshot())
            : List.of(raft.resolve("raft-meta"))) {
      if (!Files.exists(part)) {
        throw new IOException(part + " is missing; " + ON_DAMAGE);
      }
    }
  }

  private void getAdmitted() throws IOException, InterruptedException {
    Setup known = setup();
    try {
      while (member == null && !closed) {
        Membership found = known.newcomer.findGroup(keys() > 0);
        if (found == null) {
          Thread.sleep(APPLY_MILLIS);
        } else {
          enter(found);
        }
      }
    } catch (Newcomer.Refused e) {
      throw new IOException(e.getMessage(), e);
    }
    Membership applying = member;
    if (applying == null || applying.isAdmitted()) {
      return;
    }
    while (!isAdmitted && !closed) {
      if (consensus.hasEnded()) {
        // Ratis closes itself if the leader changes before the change of members has reached it.
        consensus.close();
        isRemoved = false;
        attach(applying);
      }
      known.newcomer.apply(applying);
      Thread.sleep(APPLY_MILLIS);
    }
    if (isAdmitted) {
      applying.admitted().write(folder, disk);
      logger.info("This node is a member now");
    }
  }

  private void enter(Membership found) throws IOException {
    logger.info(
        "{} {} as {}",
        found.isFounder() ? "Founding" : "Joining",
        found.charter().describe(),
        found.self().id());
    FileUtils.deleteFully(folder.group());
    Files.createDirectories(folder.group());
    if (found.isFounder()) {
      archive.found(found.charter(), store.clock().read());
    } else {
      // They hold no key.
      folder.retireLogsBefore(Long.MAX_VALUE);
      Files.deleteIfExists(folder.snapshot());
      archive.setCharter(found.charter());
    }
    attach(found);
    found.write(folder, disk);
    isAdmitted = found.isAdmitted();
    member = found;
    startWork();
  }

  private synchronized void attach(Membership known) throws IOException {
    if (closed) {
      throw new IOException("the server is stopping");
    }
    PeerPort port = setup().port;
    Attachment attached = attachment;
    if (attached == null) {
      PeerCalls calls = new PeerCalls(known, port.clientContext());
      attached =
          new Attachment(
              known.charter(),
              calls,
              new Changes(known, consensus, replica, roster, calls, log),
              new Copies(consensus, roster, calls, known.self(), log, chores));
      attachment = attached;
    }
    RaftProperties properties =
        RatisSettings.of(folder, config, known.isFounder() && member == null);
    consensus.start(
        known,
        properties,
        port.configure(
            properties,
            new PeerGuard(known.self(), archive.shelf()),
            attached.calls.service(this::answer)),
        new Events());
  }

  private void startWork() {
    inBackground("following the group's log", replica::run);
    chores.scheduleWithFixedDelay(
        fatal.guard("watching the group", this::tick), 0, TICK_MILLIS, MILLISECONDS);
    chores.scheduleWithFixedDelay(
        fatal.guard("asking the members", this::poll), 0, Roster.POLL_MILLIS, MILLISECONDS);
  }

  private void tick() {
    if (isAdmitted && consensus.hasEnded()) {
      stopWithRatis();
      return;
    }
    boolean leads = log.standing().takesWrites();
    if (leads || (following.servesReads() && consensus.followsAnother())) {
      following.noteWell();
    }
    if (leads || !consensus.isLeader()) {
      servingAt = System.nanoTime();
    } else if (System.nanoTime() - servingAt > UNREADY_LEADER_NANOS) {
      // Raft elects by the log alone, and this node is still loading or applying it.
      servingAt = System.nanoTime();
      roster
          .bestSuccessor()
          .filter(
              peer -> replica.tenure() == null && roster.reportOf(peer).applied() > log.applied())
          .ifPresent(consensus::transferTo);
    }
    announceLeader();
  }

  /**
   * Ratis says that it closed for being removed only once it has closed, so this waits a little.
   */
  private void stopWithRatis() {
    if (isRemoved) {
      chores.shutdown();
      logger.warn(
          "This node has been removed from its group, and stops. To add it again, empty {} and start it with 'join'",
          folder.path());
      setup().onRemoval.run();
    } else if (++ticksSinceEnd == TICKS_TO_LEARN_WHY) {
      fatal.refuse(
          "Raft has stopped after a failure; with 'loglevel verbose' the log has its details");
    }
  }

  private void poll() {
    Attachment attached = Objects.requireNonNull(attachment);
    Peer self = setup().self;
    roster.poll(attached.calls, self, log.applied());
    replayMeter.millisBehind(consensus.committed(), log.applied(), System.nanoTime());
    int common = Math.min(writeVersion, roster.commonWriteVersion(self));
    if (log.standing().takesWrites()
        && common > log.writeVersion()
        && !attached.changes.isChangingMembers()) {
      logger.info("All members know the writes of version {}", common);
      log.setWriteVersion(common);
    }
    roster
        .usurper()
        .ifPresent(
            other -> {
              chores.shutdown();
              fatal.refuse(
                  "%s is a folder of %s, but its other members are gone: ask any, and %s. Start with an empty folder"
                      .formatted(folder.path(), attached.charter.describe(), other));
            });
  }

  private void announceLeader() {
    Peer leader = consensus.leader();
    Peer former = knownLeader;
    if (leader != null && !leader.equals(former)) {
      knownLeader = leader;
      logger.info("The leader is {}", leader.address().forClients());
      listeners.forEach(
          one -> one.changed(former == null ? null : former.address(), leader.address()));
    }
  }

  private Report report() {
    return new Report(
        isAdmitted ? replica.phase() : Phase.JOINING,
        consensus.readyTerm() != 0,
        consensus.committed(),
        log.applied(),
        replayMeter.millisBehind(Place.NONE.index(), log.applied(), System.nanoTime()),
        keys(),
        store.keyspace().memory().used(),
        writeVersion,
        Version.sketchd());
  }

  private long keys() {
    Keyspace keyspace = store.keyspace();
    return IntStream.range(0, keyspace.databases())
        .mapToLong(database -> keyspace.size(database, 0).keys())
        .sum();
  }

  private CompletableFuture<Map<String, String>> answer(PeerCalls.Question question, Fields details)
      throws IOException {
    Attachment attached = Objects.requireNonNull(attachment);
    return switch (question) {
      case REPORT -> CompletableFuture.completedFuture(report().toFields());
      case APPLIED ->
          attached
              .copies
              .awaitApplied(details.number("index"))
              .thenApply(applied -> Map.of("applied", applied.toString()));
      default ->
          attempt(() -> attached.changes.make(question, details))
              .thenApply(refusal -> refusal == null ? Map.of() : Map.of("error", refusal));
    };
  }

  private CompletableFuture<@Nullable String> request(PeerCalls.Question change, Fields details) {
    Attachment attached = attachment;
    if (attached == null || member == null || !isAdmitted) {
      return CompletableFuture.completedFuture("this node is no member of a group yet");
    }
    return attempt(() -> attached.changes.request(change, details));
  }

  /** Does something that waits, and gives null or else why it failed. */
  private CompletableFuture<@Nullable String> attempt(Task task) {
    CompletableFuture<@Nullable String> refusal = new CompletableFuture<>();
    if (!attempts.tryAcquire()) {
      return CompletableFuture.completedFuture("too many changes are waiting; try again");
    }
    inBackground(
        "changing the group",
        () -> {
          try {
            task.run();
            refusal.complete(null);
          } catch (IOException e) {
            refusal.complete(Disk.describe(e));
          } finally {
            attempts.release();
          }
        });
    return refusal;
  }

  private void inBackground(String activity, Task task) {
    threads.execute(
        () -> {
          try {
            task.run();
          } catch (IOException e) {
            if (!closed) {
              fatal.refuse(Disk.describe(e));
            }
          } catch (InterruptedException | RuntimeException | Error e) {
            if (!closed) {
              fatal.report(activity, e);
            }
          }
        });
  }

  private Setup setup() {
    return Objects.requireNonNull(setup);
  }

  @FunctionalInterface
  private interface Task {
    void run() throws IOException, InterruptedException;
  }

  private final class Events implements Consensus.Listener {
    @Override
    public void leaderChanged() {
      consensus.wake();
      chores.execute(GroupNode.this::announceLeader);
    }

    @Override
    public void deposed() {
      replica.endTenure();
    }

    @Override
    public void admitted() {
      isAdmitted = true;
    }

    @Override
    public void removed() {
      isRemoved = true;
    }

    @Override
    public void diskFailed(Throwable cause) {
      if (!closed) {
        fatal.refuse(
            "cannot write to " + folder.group() + ": " + Disk.describe(Consensus.rootOf(cause)));
      }
    }
  }
}
