package io.sketchd.server.config;

import static java.util.Map.entry;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The settings of Redis and Valkey that sketchd lacks. Most mean nothing here, and are ignored. One
 * that promises protection or another copy of the data is refused, unless it is switched off.
 */
public final class RedisSettings {
  private record Unsupported(Set<String> valuesMeaningOff, String reason) {}

  private static final String USE_A_GROUP = "sketchd replicates in a group, with 'peers' or 'join'";
  private static final Unsupported REPLICA = unsupported(USE_A_GROUP, "no one");
  private static final Unsupported NEEDS_REPLICAS = unsupported(USE_A_GROUP, "0");
  private static final Map<String, Unsupported> UNSUPPORTED =
      Map.ofEntries(
          entry("replicaof", REPLICA),
          entry("slaveof", REPLICA),
          entry("min-replicas-to-write", NEEDS_REPLICAS),
          entry("min-slaves-to-write", NEEDS_REPLICAS),
          entry("sentinel", unsupported(USE_A_GROUP)),
          entry("unixsocket", unsupported("sketchd listens on TCP only", "")),
          entry("rdma-port", unsupported("sketchd listens on TCP only", "0")),
          entry("socket-mark-id", unsupported("sketchd does not mark its sockets", "0")),
          entry(
              "rename-command",
              unsupported(
                  "forbid the command with an ACL rule, like"
                      + " 'user default on >password ~* +@all -flushall'")),
          entry("tls-auth-clients-user", unsupported("clients choose a user with AUTH", "off")),
          entry("tls-session-caching", unsupported("TLS sessions can always be resumed", "yes")));

  private static final List<String> MODULE_PREFIXES = List.of("search-", "ts-", "json-");
  private static final List<String> IGNORED =
      List.of(
          """
          acl-pubsub-default acllog-max-len active-defrag-cycle-max active-defrag-cycle-min
          active-defrag-cycle-us active-defrag-ignore-bytes active-defrag-max-scan-fields
          active-defrag-threshold-lower active-defrag-threshold-upper active-expire-effort
          activedefrag activerehashing always-show-logo aof-load-corrupt-tail-max-size
          aof-load-truncated aof-rewrite-cpulist aof-rewrite-incremental-fsync aof-timestamp-enabled
          aof-use-rdb-preamble aof_rewrite_cpulist appenddirname appendfilename array-slice-size
          array-sparse-kmax array-sparse-kmin availability-zone bgsave-cpulist bgsave_cpulist
          bind-source-addr bio-cpulist bio_cpulist busy-reply-threshold
          cluster-allow-pubsubshard-when-down cluster-allow-reads-when-down
          cluster-allow-replica-migration cluster-announce-bus-port cluster-announce-client-ipv4
          cluster-announce-client-ipv6 cluster-announce-client-port cluster-announce-client-tls-port
          cluster-announce-hostname cluster-announce-human-nodename cluster-announce-ip
          cluster-announce-port cluster-announce-tls-port cluster-blacklist-ttl
          cluster-compatibility-sample-ratio cluster-config-file cluster-config-save-behavior
          cluster-databases cluster-link-sendbuf-limit cluster-manual-failover-timeout
          cluster-migration-barrier cluster-node-timeout
          cluster-preferred-endpoint-type cluster-replica-no-failover
          cluster-replica-validity-factor cluster-require-full-coverage cluster-slave-no-failover
          cluster-slave-validity-factor cluster-slot-migration-handoff-max-lag-bytes
          cluster-slot-migration-log-max-len cluster-slot-migration-write-pause-timeout
          cluster-slot-stats-enabled commandlog-execution-slower-than commandlog-large-reply-max-len
          commandlog-large-request-max-len commandlog-reply-larger-than
          commandlog-request-larger-than commandlog-slow-execution-max-len crash-log-enabled
          crash-memcheck-enabled daemonize dbfilename disable-thp dual-channel-replication-enabled
          dynamic-hz enable-debug-command enable-module-command enable-protected-configs
          events-per-io-thread extended-redis-compatibility gopher-enabled hash-max-listpack-entries
          hash-max-listpack-value hash-max-ziplist-entries hash-max-ziplist-value hash-seed
          hide-user-data-from-log hll-sparse-max-bytes hz ignore-warnings import-mode
          io-threads-do-reads jemalloc-bg-thread key-memory-histograms latency-monitor-threshold
          latency-tracking latency-tracking-info-percentiles lazyfree-lazy-eviction
          lazyfree-lazy-expire lazyfree-lazy-server-del lazyfree-lazy-user-del
          lazyfree-lazy-user-flush lfu-decay-time lfu-log-factor list-compress-depth
          list-max-listpack-size list-max-ziplist-entries list-max-ziplist-size
          list-max-ziplist-value loadmodule locale-collate log-format log-timestamp-format lookahead
          lua-replicate-commands lua-time-limit max-new-connections-per-cycle
          max-new-tls-connections-per-cycle maxmemory-eviction-tenacity min-replicas-max-lag
          min-slaves-max-lag mptcp no-appendfsync-on-rewrite notify-keyspace-events oom-score-adj
          oom-score-adj-values prefetch-batch-max-size primaryauth primaryuser proc-title-template
          propagation-error-behavior rdb-del-sync-files rdb-save-incremental-fsync rdb-version-check
          rdbchecksum rdbcompression rdma-bind rdma-completion-vector rdma-rx-size repl-backlog-size
          repl-backlog-ttl repl-disable-tcp-nodelay repl-diskless-load repl-diskless-sync
          repl-diskless-sync-delay repl-diskless-sync-max-replicas repl-mptcp
          repl-ping-replica-period repl-ping-slave-period repl-timeout replica-announce-ip
          replica-announce-port replica-announced replica-full-sync-buffer-limit
          replica-ignore-disk-write-errors replica-ignore-maxmemory replica-lazy-flush
          replica-priority replica-read-only replica-serve-stale-data sanitize-dump-payload
          server-cpulist server_cpulist set-max-intset-entries set-max-listpack-entries
          set-max-listpack-value set-proc-title shutdown-on-sigint shutdown-on-sigterm
          shutdown-timeout slave-announce-ip slave-announce-port slave-ignore-maxmemory
          slave-lazy-flush slave-priority slave-read-only slave-serve-stale-data
          slot-migration-max-failover-repl-bytes slowlog-entry-max-argc slowlog-entry-max-string-len
          stream-idmp-duration stream-idmp-maxsize stream-node-max-bytes stream-node-max-entries
          supervised syslog-enabled syslog-facility syslog-ident
          tls-auto-reload-interval tls-client-cert-file tls-client-key-file tls-client-key-file-pass
          tls-dh-params-file tls-replication tracking-table-max-keys unixsocketgroup
          unixsocketperm vset-force-single-threaded-execution zset-max-listpack-entries
          zset-max-listpack-value zset-max-ziplist-entries zset-max-ziplist-value
          """
              .strip()
              .split("\\s+", -1));

  private RedisSettings() {}

  /** Tells whether a name, in lower case, is one of these. */
  public static boolean isKnown(String name) {
    return UNSUPPORTED.containsKey(name)
        || IGNORED.contains(name)
        || MODULE_PREFIXES.stream().anyMatch(name::startsWith);
  }

  static Stream<String> names() {
    return Stream.concat(UNSUPPORTED.keySet().stream().sorted(), IGNORED.stream());
  }

  /** Returns why the server must not start with this value, or null if it can be ignored. */
  static @Nullable String refusal(String name, String value) {
    Unsupported setting = UNSUPPORTED.get(name);
    return setting == null || setting.valuesMeaningOff.contains(value.toLowerCase(Locale.ROOT))
        ? null
        : "'" + name + "' is not supported, and is not safe to ignore: " + setting.reason;
  }

  private static Unsupported unsupported(String reason, String... valuesMeaningOff) {
    return new Unsupported(Set.of(valuesMeaningOff), reason);
  }
}
