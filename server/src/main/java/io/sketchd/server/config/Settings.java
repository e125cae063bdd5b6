package io.sketchd.server.config;

import static java.lang.Integer.MAX_VALUE;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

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

  /** How much is logged. */
  public enum LogLevel {
    DEBUG,
    VERBOSE,
    NOTICE,
    WARNING,
    NOTHING
  }

  /** Whether a TLS client must show a certificate. */
  public enum ClientCertificates {
    NO,
    YES,
    OPTIONAL
  }

  /** The value of a port written as {@code auto}, which the system chooses. */
  public static final long ANY_PORT = -1;

  private static final long MB = 1 << 20;
  private static final List<Setting<?>> ALL = new ArrayList<>();

  public static final Setting<Long> PORT = port("port", 6379);
  public static final Setting<String> BIND = fixed(Setting.text("bind", "127.0.0.1 -::1").asList());
  public static final Setting<Long> METRICS_PORT = port("metrics-port", 0);
  public static final Setting<Long> TCP_BACKLOG =
      fixed(Setting.integer("tcp-backlog", 511, 1, MAX_VALUE));
  public static final Setting<Transport> TRANSPORT =
      fixed(Setting.choice("transport", Transport.AUTO));
  public static final Setting<Long> IO_THREADS =
      fixed(Setting.integer("io-threads", Runtime.getRuntime().availableProcessors(), 1, 1024));
  public static final int MAX_DATABASES = 1024;
  public static final Setting<Long> DATABASES =
      fixed(Setting.integer("databases", 16, 1, MAX_DATABASES));

  public static final Setting<Boolean> PROTECTED_MODE = add(Setting.flag("protected-mode", true));
  public static final Setting<String> REQUIREPASS = add(Setting.secret("requirepass"));
  public static final Setting<Optional<Path>> ACLFILE = fixed(Setting.file("aclfile"));

  public static final Setting<Long> TLS_PORT = port("tls-port", 0);
  public static final Setting<Optional<Path>> TLS_CERT_FILE = fixed(Setting.file("tls-cert-file"));
  public static final Setting<Optional<Path>> TLS_KEY_FILE = fixed(Setting.file("tls-key-file"));
  public static final Setting<String> TLS_KEY_FILE_PASS =
      fixed(Setting.secret("tls-key-file-pass"));
  public static final Setting<Optional<Path>> TLS_CA_CERT_FILE =
      fixed(Setting.file("tls-ca-cert-file"));
  public static final Setting<Optional<Path>> TLS_CA_CERT_DIR =
      fixed(Setting.file("tls-ca-cert-dir"));
  public static final Setting<ClientCertificates> TLS_AUTH_CLIENTS =
      fixed(Setting.choice("tls-auth-clients", ClientCertificates.YES));
  public static final Setting<List<String>> TLS_PROTOCOLS =
      fixed(TlsChoices.protocols("tls-protocols").asList());
  public static final Setting<List<String>> TLS_CIPHERS =
      fixed(TlsChoices.tls12Ciphers("tls-ciphers"));
  public static final Setting<List<String>> TLS_CIPHERSUITES =
      fixed(TlsChoices.tls13Ciphers("tls-ciphersuites"));
  public static final Setting<Boolean> TLS_PREFER_SERVER_CIPHERS =
      fixed(Setting.flag("tls-prefer-server-ciphers", false));
  public static final Setting<Long> TLS_SESSION_CACHE_SIZE =
      fixed(Setting.integer("tls-session-cache-size", 20_480, 0, MAX_VALUE));
  public static final Setting<Long> TLS_SESSION_CACHE_TIMEOUT =
      fixed(Setting.integer("tls-session-cache-timeout", 300, 0, MAX_VALUE));

  public static final Setting<List<NodeAddress>> PEERS =
      fixed(
          Setting.of("peers", List.<NodeAddress>of(), NodeAddress::parseAll, NodeAddress::printAll)
              .asList());
  public static final Setting<Optional<NodeAddress>> JOIN = address("join");
  public static final Setting<Optional<NodeAddress>> ANNOUNCE = address("announce");
  public static final Setting<String> GROUP_NAME =
      fixed(Setting.of("group-name", "sketchd", Settings::parseName, name -> name));
  public static final Setting<Boolean> CLUSTER_ENABLED =
      fixed(Setting.flag("cluster-enabled", false));
  public static final Setting<Long> CLUSTER_REPLICAS =
      fixed(Setting.integer("cluster-replicas", 2, 0, 8));
  public static final Setting<Long> CLUSTER_PORT =
      fixed(Setting.integer("cluster-port", 0, 0, 65535));
  public static final Setting<Boolean> CLUSTER_TRUST_NETWORK =
      fixed(Setting.flag("cluster-trust-network", false));
  public static final Setting<Boolean> TLS_CLUSTER = fixed(Setting.flag("tls-cluster", false));
  public static final Setting<Optional<Path>> TLS_CLUSTER_CA_CERT_FILE =
      fixed(Setting.file("tls-cluster-ca-cert-file"));
  public static final Setting<Optional<Path>> TLS_CLUSTER_CERT_FILE =
      fixed(Setting.file("tls-cluster-cert-file"));
  public static final Setting<Optional<Path>> TLS_CLUSTER_KEY_FILE =
      fixed(Setting.file("tls-cluster-key-file"));
  public static final Setting<String> MASTERUSER = add(Setting.text("masteruser", ""));
  public static final Setting<String> MASTERAUTH = add(Setting.secret("masterauth"));

  public static final Setting<LogLevel> LOGLEVEL = add(Setting.choice("loglevel", LogLevel.NOTICE));
  public static final Setting<Optional<Path>> LOGFILE = fixed(Setting.file("logfile"));
  public static final Setting<Optional<Path>> PIDFILE = fixed(Setting.file("pidfile"));
  public static final Setting<Optional<Path>> READY_FILE = fixed(Setting.file("ready-file"));

  public static final Setting<Path> DIR =
      fixed(Setting.of("dir", Setting.parsePath("data"), Setting::parsePath, Path::toString));
  public static final Setting<List<SaveRule>> SAVE =
      add(
          Setting.of(
                  "save",
                  SaveRule.parseAll("3600 1 300 100 60 10000"),
                  SaveRule::parseAll,
                  SaveRule::printAll)
              .asList());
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

  /** Bytes or, negated, a percentage of {@code maxmemory}. */
  public static final Setting<Long> MAXMEMORY_CLIENTS =
      add(
          Setting.of(
              "maxmemory-clients",
              HeapPlan.CLIENTS,
              Settings::parseSizeOrPercentage,
              value -> value < 0 ? -value + "%" : value.toString()));

  public static final Setting<Long> MAXCLIENTS =
      add(Setting.integer("maxclients", 10_000, 1, MAX_VALUE));
  public static final Setting<Long> TIMEOUT = add(Setting.integer("timeout", 0, 0, MAX_VALUE));
  public static final Setting<Long> TCP_KEEPALIVE =
      add(Setting.integer("tcp-keepalive", 300, 0, MAX_VALUE));
  public static final Setting<Long> PROTO_MAX_BULK_LEN =
      add(Setting.size("proto-max-bulk-len", 512 * MB, 1024, Long.MAX_VALUE));
  public static final Setting<Long> PROTO_MAX_MULTIBULK_LEN =
      add(Setting.integer("proto-max-multibulk-len", 16 * MB, 16, 256 * MB));
  public static final Setting<Long> CLIENT_QUERY_BUFFER_LIMIT =
      add(Setting.size("client-query-buffer-limit", 1024 * MB, MB, Long.MAX_VALUE));
  public static final Setting<Long> CLIENT_REPLY_BUFFER_LIMIT =
      add(Setting.size("client-reply-buffer-limit", 1024 * MB, MB, Long.MAX_VALUE));
  public static final Setting<Long> CLIENT_OUTPUT_BUFFER_LIMIT =
      add(OutputBufferLimit.aliasOf(CLIENT_REPLY_BUFFER_LIMIT));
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

  private static Setting<Long> port(String name, long defaultValue) {
    return fixed(
        Setting.of(
            name,
            defaultValue,
            text ->
                text.equalsIgnoreCase("auto")
                    ? ANY_PORT
                    : Setting.within(Setting.parseInteger(text), 0, 65535),
            port -> port == ANY_PORT ? "auto" : port.toString()));
  }

  private static Setting<Optional<NodeAddress>> address(String name) {
    return fixed(
        Setting.of(
            name,
            Optional.empty(),
            text -> text.isEmpty() ? Optional.empty() : Optional.of(NodeAddress.parse(text)),
            address -> address.map(NodeAddress::toString).orElse("")));
  }

  private static String parseName(String text) {
    if (!text.matches("[A-Za-z0-9._-]{1,64}")) {
      throw new ConfigException(
          "argument must be 1 to 64 letters, digits, dots, hyphens or underscores");
    }
    return text;
  }

  private static long parseSizeOrPercentage(String text) {
    return text.endsWith("%")
        ? -Setting.within(Setting.parseInteger(text.substring(0, text.length() - 1)), 0, 100)
        : Setting.parseSize(text);
  }
}
