package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.storage.DataFolder;
import java.nio.file.Path;
import java.util.List;
import org.apache.ratis.RaftConfigKeys;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.rpc.SupportedRpcType;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/** Where sketchd departs from Ratis's defaults, and why. */
final class RatisSettings {
  static final long LEAST_ELECTION_MILLIS = 500;

  /** Three segments of the log, the entries on their way, and Ratis's and gRPC's own objects. */
  static final long HEAP_BYTES = 32 << 20;

  static final SizeInBytes MAX_APPEND = SizeInBytes.valueOf(2L * EntryHeader.MAX_ENTRY_BYTES);

  private static final long MAX_SEGMENT_BYTES = 4 << 20;
  private static final long MIN_SEGMENT_BYTES = 16 << 10;

  private RatisSettings() {}

  static Path storageIn(DataFolder folder) {
    return folder.group().resolve("raft");
  }

  /** Returns the folder of the log's segments and of the latest vote. */
  static Path logIn(DataFolder folder, Charter charter) {
    return storageIn(folder).resolve(charter.id().toString()).resolve("current");
  }

  static RaftProperties of(DataFolder folder, Config config, boolean isAlone) {
    RaftProperties all = new RaftProperties();
    RaftConfigKeys.Rpc.setType(all, SupportedRpcType.GRPC);
    RaftServerConfigKeys.setStorageDir(all, List.of(storageIn(folder).toFile()));
    setTimes(all, isAlone);
    setLog(all, config);
    setTransport(all);
    return all;
  }

  private static void setTimes(RaftProperties all, boolean isAlone) {
    RaftServerConfigKeys.Rpc.setTimeoutMin(all, millis(LEAST_ELECTION_MILLIS));
    RaftServerConfigKeys.Rpc.setTimeoutMax(all, millis(2 * LEAST_ELECTION_MILLIS));
    if (isAlone) {
      RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMin(all, millis(1));
      RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMax(all, millis(2));
    }
    // A leader that has lost its majority may be the only one with the log to win again.
    RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(
        all, millis(3 * LEAST_ELECTION_MILLIS));
    // The lease is ours, so a process that wakes from a long sleep is no danger.
    RaftServerConfigKeys.setCloseThreshold(all, millis(DAYS.toMillis(365)));
    RaftServerConfigKeys.setStagingTimeout(all, millis(10_000));
    RaftServerConfigKeys.Log.Appender.setWaitTimeMin(all, TimeDuration.ZERO);
    // By default a member that comes back is not tried for up to five seconds.
    RaftServerConfigKeys.Log.Appender.setRetryPolicy(all, "1ms,3, 100ms,2000000000");
    // No entry is ever submitted twice, and by default each node keeps a minute's worth.
    RaftServerConfigKeys.RetryCache.setExpiryTime(all, millis(100));
  }

  private static void setLog(RaftProperties all, Config config) {
    // The log is cut by whole segments.
    long segment =
        Math.max(
            MIN_SEGMENT_BYTES,
            Math.min(MAX_SEGMENT_BYTES, config.get(Settings.AUTO_AOF_REWRITE_MIN_SIZE) / 8));
    RaftServerConfigKeys.Log.setSegmentSizeMax(all, SizeInBytes.valueOf(segment));
    RaftServerConfigKeys.Log.setPreallocatedSize(all, SizeInBytes.valueOf(segment / 16));
    RaftServerConfigKeys.Log.setSegmentCacheNumMax(all, 2);
    RaftServerConfigKeys.Log.setSegmentCacheSizeMax(
        all, SizeInBytes.valueOf(3 * MAX_SEGMENT_BYTES));
    RaftServerConfigKeys.Log.setQueueByteLimit(all, SizeInBytes.valueOf(2 * MAX_SEGMENT_BYTES));
    RaftServerConfigKeys.Log.setWriteBufferSize(all, SizeInBytes.valueOf(MAX_APPEND.getSize() + 8));
    RaftServerConfigKeys.Log.setPurgeGap(all, 1);
    // It would pass each entry through one more thread.
    RaftServerConfigKeys.Log.setAppendEntriesComposeEnabled(all, false);
    // It would add an entry, and a sync, to each of ours.
    RaftServerConfigKeys.Log.setLogMetadataEnabled(all, false);
  }

  private static void setTransport(RaftProperties all) {
    RaftServerConfigKeys.Log.Appender.setBufferByteLimit(all, MAX_APPEND);
    RaftServerConfigKeys.Log.Appender.setSnapshotChunkSizeMax(all, SizeInBytes.ONE_MB);
    GrpcConfigKeys.setMessageSizeMax(all, SizeInBytes.valueOf(2 * MAX_APPEND.getSize()));
    GrpcConfigKeys.setFlowControlWindow(all, SizeInBytes.valueOf(2 * MAX_APPEND.getSize()));
    GrpcConfigKeys.Server.setLeaderOutstandingAppendsMax(all, 4);
    // The last piece of a snapshot is answered only when the whole file is on the disk.
    GrpcConfigKeys.Server.setInstallSnapshotRequestTimeout(all, millis(15_000));
  }

  private static TimeDuration millis(long millis) {
    return TimeDuration.valueOf(millis, MILLISECONDS);
  }
}
