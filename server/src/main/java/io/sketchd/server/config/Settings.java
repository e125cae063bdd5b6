package io.sketchd.server.config;

import static java.lang.Integer.MAX_VALUE;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The server's own settings. A command family declares its defaults itself. */
public final class Settings {
  /** How sockets are polled. */
  public enum Transport {
    AUTO,
    IO_URING,
    EPOLL,
    KQUEUE,
    NIO
  }

  /** When the log is forced to the disk. */
  public enum SyncPolicy {
    EVERYSEC,
    ALWAYS,
    NO
  }

  /** Which keys make way when memory is full. */
  public enum EvictionPolicy {
    NOEVICTION,
    ALLKEYS_LRU,
    VOLATILE_LRU,
    VOLATILE_TTL
  }

  private static final long MB = 1 << 20;
  private static final List<Setting<?>> ALL = new ArrayList<>();

  public static final Setting<Long> PORT = fixed(Setting.integer("port", 6379, 0, 65535));
  public static final Setting<String> BIND = fixed(Setting.text("bind", "127.0.0.1 -::1"));
  public static final Setting<Long> TCP_BACKLOG =
      fixed(Setting.integer("tcp-backlog", 511, 1, MAX_VALUE));
  public static final Setting<Transport> TRANSPORT =
      fixed(Setting.choice("transport", Transport.AUTO));
  public static final Setting<Long> IO_THREADS =
      fixed(Setting.integer("io-threads", Runtime.getRuntime().availableProcessors(), 1, 1024));
  public static final Setting<Long> DATABASES = fixed(Setting.integer("databases", 16, 1, 1024));

  public static final Setting<Path> DIR =
      fixed(Setting.of("dir", parsePath("data"), Settings::parsePath, Path::toString));
  public static final Setting<List<SaveRule>> SAVE =
      add(
          Setting.of(
              "save",
              SaveRule.parseAll("3600 1 300 100 60 10000"),
              SaveRule::parseAll,
              SaveRule::printAll));
  public static final Setting<Boolean> STOP_WRITES_ON_BGSAVE_ERROR =
      add(Setting.flag("stop-writes-on-bgsave-error", true));
  public static final Setting<Boolean> APPENDONLY = add(Setting.flag("appendonly", true));
  public static final Setting<SyncPolicy> APPENDFSYNC =
      add(Setting.choice("appendfsync", SyncPolicy.EVERYSEC));
  public static final Setting<Long> AUTO_AOF_REWRITE_PERCENTAGE =
      add(Setting.integer("auto-aof-rewrite-percentage", 100, 0, MAX_VALUE));
  public static final Setting<Long> AUTO_AOF_REWRITE_MIN_SIZE =
      add(Setting.size("auto-aof-rewrite-min-size", 64 * MB, 0, Long.MAX_VALUE));

  public static final Setting<Long> MAXMEMORY =
      add(Setting.size("maxmemory", HeapPlan.DEFAULT_DATA, 0, Long.MAX_VALUE));
  public static final Setting<EvictionPolicy> MAXMEMORY_POLICY =
      add(Setting.choice("maxmemory-policy", EvictionPolicy.NOEVICTION));
  public static final Setting<Long> MAXMEMORY_SAMPLES =
      add(Setting.integer("maxmemory-samples", 5, 1, 64));
  public static final Setting<Long> MAXMEMORY_CLIENTS =
      add(Setting.size("maxmemory-clients", HeapPlan.CLIENTS, 0, Long.MAX_VALUE));

  public static final Setting<Long> MAXCLIENTS =
      add(Setting.integer("maxclients", 10_000, 1, MAX_VALUE));
  public static final Setting<Long> TIMEOUT = add(Setting.integer("timeout", 0, 0, MAX_VALUE));
  public static final Setting<Long> PROTO_MAX_BULK_LEN =
      add(Setting.size("proto-max-bulk-len", 512 * MB, 1024, Long.MAX_VALUE));
  public static final Setting<Long> PROTO_MAX_MULTIBULK_LEN =
      add(Setting.integer("proto-max-multibulk-len", 16 * MB, 16, 256 * MB));
  public static final Setting<Long> CLIENT_QUERY_BUFFER_LIMIT =
      add(Setting.size("client-query-buffer-limit", 1024 * MB, MB, Long.MAX_VALUE));
  public static final Setting<Long> CLIENT_REPLY_BUFFER_LIMIT =
      add(Setting.size("client-reply-buffer-limit", 1024 * MB, MB, Long.MAX_VALUE));
  public static final Setting<Long> TRANSACTION_BUFFER_LIMIT =
      add(Setting.size("transaction-buffer-limit", 512 * MB, 1024, 1024 * MB));

  public static final Setting<Long> SLOWLOG_LOG_SLOWER_THAN =
      add(Setting.integer("slowlog-log-slower-than", 10_000, -1, Long.MAX_VALUE));
  public static final Setting<Long> SLOWLOG_MAX_LEN =
      add(Setting.integer("slowlog-max-len", 128, 0, Long.MAX_VALUE));

  private Settings() {}

  public static List<Setting<?>> all() {
    return List.copyOf(ALL);
  }

  private static <T> Setting<T> add(Setting<T> setting) {
    ALL.add(setting);
    return setting;
  }

  private static <T> Setting<T> fixed(Setting<T> setting) {
    return add(setting.fixedAtStart());
  }

  private static Path parsePath(String text) {
    try {
      return Path.of(text).toAbsolutePath().normalize();
    } catch (InvalidPathException e) {
      throw new ConfigException("argument must be a path");
    }
  }
}
