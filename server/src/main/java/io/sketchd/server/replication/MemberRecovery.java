package io.sketchd.server.replication;

import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.execute.LiveReplayer;
import io.sketchd.server.keyspace.Holdings;
import io.sketchd.server.keyspace.SlotSweep;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.LoggingObserver;
import io.sketchd.server.storage.Recovery;
import io.sketchd.server.storage.file.Disk;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.raftlog.segmented.LogSegment;
import org.apache.ratis.server.raftlog.segmented.LogSegmentPath;

/** Turns the folder of a member whose group has lost its majority into a lone server's. */
public final class MemberRecovery {
  private static final LiveReplayer.Curtain NO_READERS =
      new LiveReplayer.Curtain() {
        @Override
        public void holdReads() {}

        @Override
        public void resumeReads() {}
      };

  private final DataStore store;
  private final DataFolder folder;
  private final Consumer<String> out;
  private final EntryApplier applier;
  private Checkpoint reached = Checkpoint.NONE;
  private long applied;

  private MemberRecovery(DataStore store, Consumer<String> out) {
    this.store = store;
    this.out = out;
    folder = store.folder();
    applier = new EntryApplier(new LiveReplayer(store, NO_READERS), version -> {}, store.table());
  }

  /**
   * Does it, printing what it keeps and what may be missing, or throws and changes nothing.
   *
   * @param store a lone server's, on that folder, and not loaded
   */
  public static void run(DataStore store, Disk disk, Consumer<String> out) throws IOException {
    if (!store.folder().isMember()) {
      throw new IOException(store.folder().path() + " is not the folder of a member of a group");
    }
    try (Closeable lock = store.folder().lock()) {
      new MemberRecovery(store, out).recover(disk);
    }
  }

  private void recover(Disk disk) throws IOException {
    Membership member = Membership.read(folder);
    if (!Files.exists(folder.snapshot())) {
      throw new IOException(folder.path() + " has no snapshot, so it holds no data to recover");
    }
    Map<String, String> defaults = store.config().commandDefaults();
    Recovery recovery = store.newRecovery(new LoggingObserver("recover another member's folder"));
    recovery.load();
    // A snapshot without notes is what an earlier attempt left, just before its last step.
    if (!recovery.notes().isEmpty()) {
      reached = Checkpoint.adopt(recovery.notes(), member.charter(), store.config());
      Holdings holdings = store.keyspace().holdings();
      holdings.restore(ShardState.ofNotes(recovery.notes()));
      LogRepair.afterCrash(
          RatisSettings.logIn(folder, member.charter()), reached.place().index(), disk);
      replayLog(member);
      ShardState shard = holdings.state();
      if (shard != null) {
        SlotSweep.keepOnly(shard.claim().slots(), store.keyspace());
        out.accept("It was a shard, and keeps the keys of its slots: " + shard.claim().slots());
      }
    }
    Path copies = store.replaceFolderContents("before-recover-");
    disk.rename(folder.group(), copies.resolve(folder.group().getFileName()));
    disk.syncFolderOf(folder.group());
    out.accept(
        "%s is now a lone server's folder, with %d keys. The old files are in %s"
            .formatted(folder.path(), store.keyspace().keyCount(), copies));
    store
        .config()
        .commandDefaults()
        .forEach(
            (name, value) -> {
              if (!value.equals(defaults.get(name))) {
                out.accept(
                    "The group had this setting; start the server with it: --"
                        + name
                        + " "
                        + value);
              }
            });
    out.accept(
        "May be missing: writes after that entry, which the other members acknowledged without this one.");
    out.accept("May be there: a last few writes that were never acknowledged.");
    out.accept(
        "If another member's folder is left, use the one with the highest term, and then the highest entry. Start none of the others again unless it is emptied.");
  }

  private void replayLog(Membership member) throws IOException {
    applied = reached.place().index();
    store.keyspace().memory().setLoading(true);
    for (LogSegmentPath segment :
        LogRepair.segmentsIn(RatisSettings.logIn(folder, member.charter()))) {
      List<Consensus.Committed> entries = new ArrayList<>();
      LogSegment.readSegmentFile(
          segment.getPath().toFile(),
          segment.getStartEnd(),
          RatisSettings.MAX_APPEND,
          RaftServerConfigKeys.Log.CorruptionPolicy.EXCEPTION,
          null,
          entry -> entries.add(Consensus.fromRatis(entry)));
      for (Consensus.Committed entry : entries) {
        apply(entry);
      }
    }
    out.accept(
        "%s of %s has the log up to term %d, entry %d. Its last leader wrote at %s."
            .formatted(
                member.self().address().forClients(),
                member.charter().describe(),
                reached.place().term(),
                reached.place().index(),
                Instant.ofEpochMilli(reached.clock())));
  }

  private void apply(Consensus.Committed entry) throws IOException {
    long index = entry.place().index();
    // What a node had when it received a later leader's snapshot may still lie in its log.
    if (index <= applied || entry.place().term() < reached.place().term()) {
      return;
    }
    if (index > applied + 1) {
      throw new IOException("the log in " + folder.group() + " lacks entry " + (applied + 1));
    }
    reached = applier.apply(reached, entry.place(), entry.bytes());
    applied = index;
  }
}
