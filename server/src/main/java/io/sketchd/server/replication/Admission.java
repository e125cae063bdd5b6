package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.config.PeerTls;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.apache.ratis.util.FileUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes a node from whatever its folder holds to being a member, and keeps that in the folder. */
final class Admission {
  /** Starts Raft for a membership. */
  @FunctionalInterface
  interface Starter {
    void start(Membership member) throws IOException;
  }

  static final String ON_DAMAGE = "empty the folder, and this node will copy the others";

  private static final Logger logger = LoggerFactory.getLogger(Admission.class);
  private static final long RETRY_MILLIS = 100;

  final Peer self;
  final Newcomer newcomer;

  private final DataStore store;
  private final DataFolder folder;
  private final Disk disk;
  private final GroupArchive archive;
  private final Consensus consensus;
  private volatile @Nullable Membership member;
  private volatile boolean isAdmitted;

  /** Finds out who this node is, or throws why it cannot start. The folder must be locked. */
  Admission(
      DataStore store,
      Disk disk,
      GroupArchive archive,
      Consensus consensus,
      OwnAddress address,
      Optional<PeerTls> tls)
      throws IOException {
    this.store = store;
    this.disk = disk;
    this.archive = archive;
    this.consensus = consensus;
    folder = store.folder();
    if (folder.isMember()) {
      Membership known = Membership.read(folder);
      address.requireOwn(known, folder);
      requireWhole(known, folder);
      archive.setCharter(known.charter());
      member = known;
      isAdmitted = known.isAdmitted();
      self = known.self();
    } else {
      self = new Peer(Peer.newId(), address.forNewcomer());
    }
    newcomer = new Newcomer(store.config(), self, tls);
  }

  /** Returns null until the node knows its group. */
  @Nullable Membership member() {
    return member;
  }

  boolean isAdmitted() {
    return isAdmitted;
  }

  void noteAdmitted() {
    isAdmitted = true;
  }

  /** Returns what a node that has no group yet needs to know of this one. */
  Map<String, String> introduction() {
    Membership known = member;
    return known == null
        ? newcomer.introduction(hasData())
        : Newcomer.introduction(
            known.charter(), consensus.members(), isAdmitted && consensus.leader() != null);
  }

  /** Starts Raft with the log that the folder has. */
  void resume(Membership known, Starter raft) throws IOException {
    logger.info("This is {} of {}", self.address().forClients(), known.charter().describe());
    // An earlier process may have confirmed the entry that a leader's lease rests on.
    long uptimeMillis = ManagementFactory.getRuntimeMXBean().getUptime();
    LockSupport.parkNanos(Lease.NANOS - MILLISECONDS.toNanos(uptimeMillis));
    LogRepair.afterCrash(
        RatisSettings.logIn(folder, known.charter()), archive.log().applied(), disk);
    raft.start(known);
    if (archive.canSave() && consensus.hasDropped(archive.log().applied() + 1)) {
      throw new IOException(folder.snapshot() + " is older than the group's log; " + ON_DAMAGE);
    }
  }

  /** Waits for a group to found or to join, and starts Raft with a new log. */
  Membership enter(Starter raft, BooleanSupplier isClosed)
      throws IOException, InterruptedException {
    Membership found;
    try {
      while ((found = newcomer.findGroup(hasData())) == null) {
        pause(isClosed);
      }
    } catch (Newcomer.Refused e) {
      throw new IOException(e.getMessage(), e);
    }
    logger.info(
        "{} {} as {}",
        found.isFounder() ? "Founding" : "Joining",
        found.charter().describe(),
        self.id());
    FileUtils.deleteFully(folder.group());
    disk.createPrivateFolder(folder.group());
    if (found.isFounder()) {
      archive.found(found.charter(), store.clock().read());
    } else {
      // They hold no key.
      folder.retireLogsBefore(Long.MAX_VALUE);
      Files.deleteIfExists(folder.snapshot());
      archive.setCharter(found.charter());
    }
    raft.start(found);
    found.write(folder, disk);
    if (found.isAdmitted()) {
      isAdmitted = true;
    }
    member = found;
    return found;
  }

  /** Asks to be taken in until that has happened, if it has not already. */
  void complete(Membership applying, Starter raft, BooleanSupplier isClosed)
      throws IOException, InterruptedException {
    if (applying.isAdmitted()) {
      return;
    }
    while (!isAdmitted) {
      if (consensus.hasEnded()) {
        // Ratis closes itself if the leader changes before the change of members has reached it.
        consensus.close();
        raft.start(applying);
      }
      newcomer.apply(applying);
      pause(isClosed);
    }
    applying.admitted().write(folder, disk);
    logger.info("This node is a member now");
  }

  private boolean hasData() {
    return store.keyspace().keyCount() > 0;
  }

  private static void pause(BooleanSupplier isClosed) throws IOException, InterruptedException {
    Thread.sleep(RETRY_MILLIS);
    if (isClosed.getAsBoolean()) {
      throw new IOException("the server is stopping");
    }
  }

  /** A member that has forgotten part of what it confirmed must not vote under its old id. */
  private static void requireWhole(Membership known, DataFolder folder) throws IOException {
    Path vote = RatisSettings.logIn(folder, known.charter()).resolve("raft-meta");
    for (Path part : known.isAdmitted() ? List.of(vote, folder.snapshot()) : List.of(vote)) {
      if (!Files.exists(part)) {
        throw new IOException(part + " is missing; " + ON_DAMAGE);
      }
    }
  }
}
