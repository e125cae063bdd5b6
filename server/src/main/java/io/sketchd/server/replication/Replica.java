package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.execute.DataStore;
import io.sketchd.server.execute.LiveReplayer;
import io.sketchd.server.group.Phase;
import io.sketchd.server.keyspace.AllKeys;
import io.sketchd.server.keyspace.Journal;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.Session;
import io.sketchd.server.storage.LoggingObserver;
import io.sketchd.server.storage.Recovery;
import io.sketchd.server.storage.log.LogWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps this node's keys in step with the group's log. One thread does it all, so a change of role
 * needs no agreement: it loads a snapshot, applies the entries after it, and if the node has been
 * elected, leads until that ends.
 */
final class Replica implements LiveReplayer.Curtain {
  private static final Logger logger = LoggerFactory.getLogger(Replica.class);
  private static final long IDLE_MILLIS = 20;

  /** How long clients are kept after a handover, until all members can name the new leader. */
  private static final long MAX_HANDOVER_MILLIS = 1000;

  private static final long NEWS_MILLIS = 20;

  private final DataStore store;
  private final Consensus consensus;
  private final GroupLog log;
  private final GroupArchive archive;
  private final Following following;
  private final Roster roster;
  private final Clients clients;
  private final Consumer<Lead> onLead;
  private final LiveReplayer replayer;
  private final EntryApplier applier;
  private final LogWriter records;
  private final AllKeys allKeys;

  private volatile @Nullable Tenure tenure;
  private volatile boolean isCaughtUp;
  private volatile boolean isHandingOver;
  private volatile boolean closed;
  private boolean mustReload;
  private long lastLedTerm;
  private final AtomicLong claimedTerm = new AtomicLong();

  /** The index at which it has caught up, unless the leader is yet to tell. */
  private OptionalLong goal = OptionalLong.empty();

  Replica(
      DataStore store,
      Consensus consensus,
      GroupArchive archive,
      Following following,
      Roster roster,
      Clients clients,
      Consumer<Lead> onLead) {
    this.store = store;
    this.consensus = consensus;
    this.archive = archive;
    this.following = following;
    this.roster = roster;
    this.clients = clients;
    this.onLead = onLead;
    log = archive.log();
    replayer = new LiveReplayer(store, this);
    applier = new EntryApplier(replayer, log::setWriteVersion, store.table());
    records = new LogWriter(log, LogWriter.Requests.LASTING);
    allKeys = new AllKeys(store.keyspace(), records);
  }

  /** Works until {@link #stop}, or throws if the node cannot go on. It never skips an entry. */
  void run() throws IOException, InterruptedException {
    while (!closed) {
      // Read first: once a leader is ready, all that came before its term is known to be committed.
      long readyTerm = consensus.readyTerm();
      if (mustReload || archive.shelf().latest().index() > log.applied()) {
        reload();
      } else if (log.applied() < consensus.committed() && archive.canSave()) {
        applyNext();
      } else if (readyTerm != 0 && hasEnoughMembers() && claim(readyTerm)) {
        lead(readyTerm);
      } else {
        if (readyTerm != 0 && readyTerm == lastLedTerm) {
          consensus.stepDown();
        }
        consensus.awaitNews(IDLE_MILLIS);
      }
      noteIfCaughtUp();
    }
  }

  void stop() {
    closed = true;
    endTenure();
  }

  /** Returns what this node does, if it is a member. */
  Phase phase() {
    if (log.standing().takesWrites()) {
      return Phase.LEADING;
    }
    return isCaughtUp ? Phase.FOLLOWING : Phase.LOADING;
  }

  @Nullable Tenure tenure() {
    return tenure;
  }

  /** Stops serving as the leader at once. It only sets flags, as Ratis calls it under its lock. */
  void endTenure() {
    Tenure current = tenure;
    if (current != null) {
      current.end();
    }
  }

  /** Has another lead in place of this node, which has been elected but has yet to begin. */
  @SuppressWarnings("FutureReturnValueIgnored")
  void passOver(Peer successor) {
    long term = consensus.readyTerm();
    if (term != 0 && claim(term)) {
      consensus
          .transferTo(successor)
          .whenComplete(
              (done, failure) -> {
                if (consensus.leadsIn(term)) {
                  consensus.stepDown();
                }
              });
    }
  }

  /** Runs no more commands, and returns once all that have run are committed. */
  void drainForHandover(Tenure current) throws IOException {
    isHandingOver = true;
    following.noteWell();
    new AllKeys(store.keyspace(), Journal.NONE)
        .hold(
            () -> {
              if (log.standing() == current) {
                log.close(following);
              }
            });
    GroupArchive.await(current.drain());
    current.dropLease();
  }

  @Override
  public void holdReads() {
    following.serveReads(false);
  }

  @Override
  public void resumeReads() {
    following.serveReads(isCaughtUp);
  }

  /** A term is either led or passed on, since a transfer does not wait for a lease to end. */
  private boolean claim(long term) {
    return claimedTerm.getAndAccumulate(term, Math::max) < term;
  }

  private boolean hasEnoughMembers() {
    return archive.canSave()
        && consensus.members().size() >= log.progress().checkpoint().awaitedMembers();
  }

  private void noteIfCaughtUp() {
    if (!isCaughtUp && !mustReload && archive.canSave()) {
      goal = goal.isPresent() ? goal : roster.leadersCommitted();
      if (goal.isPresent() && log.applied() >= goal.getAsLong()) {
        isCaughtUp = true;
        following.serveReads(true);
        logger.info("Caught up with the group, at entry {}", log.applied());
      }
    }
  }

  private void reload() throws IOException {
    // A deposed leader knows what was committed, and need not find a leader to serve reads again.
    goal = mustReload ? OptionalLong.of(consensus.committed()) : OptionalLong.empty();
    mustReload = false;
    isCaughtUp = false;
    following.serveReads(false);
    applier.dropPartial();
    archive.reload(
        () -> {
          replayer.clear();
          Recovery recovery = store.newRecovery(new LoggingObserver(Admission.ON_DAMAGE));
          recovery.load();
          return recovery;
        });
  }

  private void applyNext() throws IOException, InterruptedException {
    long index = log.applied() + 1;
    Consensus.Committed entry = consensus.read(index);
    if (entry == null) {
      consensus.awaitNews(IDLE_MILLIS);
      return;
    }
    ByteBuffer bytes = entry.bytes();
    synchronized (archive.betweenEntries) {
      Progress before = log.progress();
      long workBefore = replayer.extraWorkNanos();
      try {
        Checkpoint reached = applier.apply(before.checkpoint(), entry.place(), bytes);
        long work = replayer.extraWorkNanos() - workBefore;
        log.advance(before.after(reached, bytes == null ? 0 : bytes.remaining(), work), index);
      } catch (IOException e) {
        throw new IOException(
            "cannot apply entry " + index + " of the group's log: " + e.getMessage(), e);
      }
    }
  }

  private void lead(long term) throws InterruptedException {
    lastLedTerm = term;
    applier.dropPartial();
    Tenure current = new Tenure(term, consensus, log, store.clock(), roster::pauseNanos, following);
    begin(current);
    logger.info("Leading the group in term {}", term);
    onLead.accept(new Lead(current, archive, consensus));
    try {
      current.run();
    } catch (IOException e) {
      if (consensus.leadsIn(term) && !isHandingOver) {
        logger.warn("Giving up the lead: {}", e.getMessage());
      }
    }
    finish(current);
  }

  private void begin(Tenure current) {
    following.serveReads(false);
    isHandingOver = false;
    synchronized (archive.betweenEntries) {
      allKeys.hold(
          () -> {
            allKeys.startAfresh();
            store.keyspace().memory().setFollowing(false);
            store.clock().restartFrom(log.progress().checkpoint().clock());
            tenure = current;
            archive.setBacklog(current.backlog);
            log.open(current);
            records.settings(store.config().commandDefaults());
          });
    }
    isCaughtUp = true;
  }

  private void finish(Tenure current) throws InterruptedException {
    following.noteWell();
    current.abandon();
    if (consensus.leadsIn(current.term)) {
      consensus.stepDown();
    }
    if (isHandingOver) {
      awaitSuccessor();
    }
    long end = current.backlog.appended();
    clients.all().forEach(client -> dismiss(client, end));
    synchronized (archive.betweenEntries) {
      allKeys.hold(
          () -> {
            allKeys.startAfresh();
            store.keyspace().memory().setFollowing(true);
          });
      current.backlog.abandon();
      mustReload = current.leavesKeysInDoubt();
      if (mustReload) {
        archive.markUnfit();
      } else {
        // A handover commits a last change without telling whoever made it.
        store.keyspace().holdings().noteCommitted();
      }
      archive.setBacklog(null);
      tenure = null;
    }
    isCaughtUp = !mustReload;
    following.serveReads(isCaughtUp);
    logger.info(
        "No longer leading{}",
        mustReload ? "; reloading, as the last writes were not acknowledged and may be lost" : "");
  }

  /** A client that was closed at once could be sent straight back here, by a member that lags. */
  private void awaitSuccessor() throws InterruptedException {
    long deadline = System.nanoTime() + MILLISECONDS.toNanos(MAX_HANDOVER_MILLIS);
    while (!consensus.followsAnother() && !closed && System.nanoTime() - deadline < 0) {
      consensus.awaitNews(IDLE_MILLIS);
    }
    Thread.sleep(NEWS_MILLIS);
  }

  /** Most clients only throw on READONLY, but look for the leader again when they reconnect. */
  private void dismiss(Session client, long end) {
    // In RESP3 a subscriber may use keys too.
    int last = client.lastCommandId();
    boolean usesKeys = last >= 0 && store.table().byId(last).showsKeys();
    if ((usesKeys || !client.isSubscribed()) && !client.tie().outlastsLead()) {
      client.tie().dismiss(end);
      client.connection().wake();
    }
  }
}
