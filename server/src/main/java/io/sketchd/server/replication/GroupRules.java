package io.sketchd.server.replication;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Settings.SyncPolicy;
import io.sketchd.server.storage.DataFolder;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The settings that cannot hold in a group. */
final class GroupRules {
  static final int MAX_MEMBERS = 9;

  private static final long MIN_HEAP_BYTES = 120 << 20;

  private GroupRules() {}

  /**
   * Throws {@link ConfigException} with the reason, or holds CONFIG SET to the rules from now on.
   */
  static void enforce(Config config) {
    if (config.get(Settings.APPENDFSYNC) == SyncPolicy.EVERYSEC) {
      // That is the default, and a group does better than it promises.
      config.set(Map.of(Settings.APPENDFSYNC, "always"));
    }
    checkLog(config);
    config.restrict(GroupRules::checkLog);
    List<NodeAddress> peers = config.get(Settings.PEERS);
    enforceCluster(config);
    require(
        Enrolment.groupsOf(config).stream().allMatch(group -> group.size() <= MAX_MEMBERS),
        "a group has at most " + MAX_MEMBERS + " members");
    peers.forEach(GroupRules::requirePeerPort);
    long port = config.get(Settings.PORT);
    long tlsPort = config.get(Settings.TLS_PORT);
    require(
        port != Settings.ANY_PORT && tlsPort != Settings.ANY_PORT && port + tlsPort > 0,
        "a member of a group needs a fixed 'port' or 'tls-port', since the others remember it");
    require(
        Runtime.getRuntime().maxMemory() >= MIN_HEAP_BYTES,
        "a member of a group needs a heap of at least 128 MB, as with JAVA_OPTS=-Xmx128m");
  }

  static void requirePeerPort(NodeAddress address) {
    require(
        address.hasPeerPort(),
        "%s leaves no default port for peers; give one, as in %s@7000"
            .formatted(address.forClients(), address.forClients()));
  }

  private static void enforceCluster(Config config) {
    int peers = config.get(Settings.PEERS).size();
    Optional<NodeAddress> join = config.get(Settings.JOIN);
    DataFolder folder = new DataFolder(config.get(Settings.DIR));
    if (config.get(Settings.CLUSTER_ENABLED)
        || (folder.isMember() ? isOfShard(folder) : peers > 0 && join.isPresent())) {
      config.set(Map.of(Settings.CLUSTER_ENABLED, "yes", Settings.DATABASES, "1"));
    }
    if (folder.isMember()) {
      return;
    }
    require(
        peers > 0 || join.isPresent(),
        "'cluster-enabled yes' needs 'peers', to found a cluster, or 'join'");
    require(
        join.stream()
            .noneMatch(node -> config.get(Settings.PEERS).stream().anyMatch(node::isSameNode)),
        "with 'peers', 'join' names a node of the cluster that they are added to, and not one of themselves");
    long size = config.get(Settings.CLUSTER_REPLICAS) + 1;
    require(
        !Enrolment.dealsOutPeers(config) || peers % size == 0,
        "%d 'peers' do not make shards of %d nodes; correct them, or 'cluster-replicas'"
            .formatted(peers, size));
  }

  private static boolean isOfShard(DataFolder folder) {
    try {
      return Membership.read(folder).charter().isShard();
    } catch (IOException damage) {
      // The start reports it, once the folder is locked.
      return false;
    }
  }

  private static void checkLog(Config config) {
    require(
        config.get(Settings.APPENDONLY),
        "'appendonly no' cannot hold in a group, whose members get their writes from the log");
    require(
        config.get(Settings.APPENDFSYNC) == SyncPolicy.ALWAYS,
        "'appendfsync' is 'always' in a group, which acknowledges a write only once a majority has it on disk");
    require(
        config.get(Settings.AUTO_AOF_REWRITE_PERCENTAGE) > 0,
        "'auto-aof-rewrite-percentage 0' cannot hold in a group, whose log would grow for ever");
  }

  private static void require(boolean holds, String reason) {
    if (!holds) {
      throw new ConfigException(reason);
    }
  }
}
