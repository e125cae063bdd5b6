package io.sketchd.server.family.admin;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.Command;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Version;
import io.sketchd.server.group.Group;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.lifecycle.Lifecycle;
import io.sketchd.server.memory.MemoryLedger;
import io.sketchd.server.process.ProcessFacts;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Subscriptions;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.stats.Statistics.Event;
import io.sketchd.server.storage.Persistence;
import io.sketchd.server.storage.Recovery;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.Function;

/** The text of one INFO, in Redis's sections and with its field names. */
final class InfoText {
  private record Section(String title, boolean byDefault, Consumer<InfoText> writer) {}

  private static final List<Section> SECTIONS =
      List.of(
          new Section("Server", true, InfoText::server),
          new Section("Clients", true, InfoText::clients),
          new Section("Memory", true, InfoText::memory),
          new Section("Persistence", true, InfoText::persistence),
          new Section("Stats", true, InfoText::stats),
          new Section("Replication", true, InfoText::replication),
          new Section("CPU", true, InfoText::cpu),
          new Section("Modules", true, InfoText::modules),
          new Section("Commandstats", false, InfoText::commandStats),
          new Section("Errorstats", true, InfoText::errorStats),
          new Section(
              "Cluster", true, info -> info.add("cluster_enabled", info.call.isInCluster())),
          new Section("Keyspace", true, InfoText::keyspace));

  private static final long NANOS_PER_SUBSCRIPTION = 100;
  private static final String RUN_ID = randomId();

  private final StringBuilder text = new StringBuilder();
  private final Call call;
  private final Info sources;
  private final Lifecycle lifecycle;
  private final Config config;
  private final Statistics statistics;

  private InfoText(Info sources, Call call) {
    this.sources = sources;
    this.call = call;
    lifecycle = sources.lifecycle();
    config = sources.config();
    statistics = sources.statistics();
  }

  static void reply(Info sources, Call call) {
    InfoText info = new InfoText(sources, call);
    for (Section section : SECTIONS) {
      if (isWanted(section, call)) {
        info.text
            .append(info.text.isEmpty() ? "# " : "\r\n# ")
            .append(section.title)
            .append("\r\n");
        section.writer.accept(info);
      }
    }
    call.reply().verbatim(info.text.toString());
  }

  private static boolean isWanted(Section section, Call call) {
    boolean wanted = call.count() == 1 && section.byDefault;
    for (int i = 1; i < call.count() && !wanted; i++) {
      wanted =
          call.is(i, section.title.toUpperCase(Locale.ROOT))
              || call.is(i, "ALL")
              || call.is(i, "EVERYTHING")
              || (call.is(i, "DEFAULT") && section.byDefault);
    }
    return wanted;
  }

  private void server() {
    long uptime = Math.max(0, call.now() - lifecycle.startedAt()) / 1000;
    add("redis_version", Version.REDIS);
    add("sketchd_version", Version.sketchd());
    add("redis_mode", call.isInCluster() ? "cluster" : "standalone");
    add(
        "os",
        String.join(
            " ",
            System.getProperty("os.name"),
            System.getProperty("os.version"),
            System.getProperty("os.arch")));
    add("arch_bits", System.getProperty("sun.arch.data.model", "64"));
    add("java_version", Runtime.version());
    Lifecycle.NetworkFacts network = lifecycle.network();
    add("multiplexing_api", network.transport());
    add("io_threads", config.get(Settings.IO_THREADS));
    add("io_threads_active", config.get(Settings.IO_THREADS) > 1);
    add("process_id", ProcessHandle.current().pid());
    add("run_id", RUN_ID);
    add("tcp_port", network.port() == 0 ? network.tlsPort() : network.port());
    add("server_time_usec", call.now() * 1000);
    add("uptime_in_seconds", uptime);
    add("uptime_in_days", uptime / (24 * 3600));
  }

  private void clients() {
    Collection<Session> all = sources.clients().all();
    add("connected_clients", sources.clients().count());
    add("cluster_connections", 0);
    add("maxclients", sources.clients().limit());
    add(
        "client_recent_max_input_buffer",
        all.stream().mapToLong(client -> client.connection().requestBytes()).max().orElse(0));
    add(
        "client_recent_max_output_buffer",
        all.stream().mapToLong(client -> client.connection().replyBytes()).max().orElse(0));
    add("blocked_clients", all.stream().filter(Session::isBlocked).count());
    add("tracking_clients", 0);
    add("pubsub_clients", all.stream().filter(Session::isSubscribed).count());
    add("watching_clients", all.stream().filter(client -> client.watchedKeys() > 0).count());
  }

  private void memory() {
    MemoryLedger memory = sources.store().keyspace().memory();
    addSize("used_memory", memory.used());
    addSize("used_memory_rss", ProcessFacts.residentBytes());
    addSize("used_memory_peak", statistics.peakMemory());
    add("used_memory_dataset", memory.used());
    addSize("total_system_memory", ProcessFacts.systemMemory());
    addSize("maxmemory", memory.limit());
    add("maxmemory_policy", config.text(Settings.MAXMEMORY_POLICY));
    add("mem_clients_normal", sources.clients().memoryUsed());
    add("mem_allocator", "jvm");
    add("jvm_heap_used", ProcessFacts.heapUsed());
    add("jvm_heap_max", Runtime.getRuntime().maxMemory());
    add("jvm_direct_used", ProcessFacts.directUsed());
    add("jvm_allocated_bytes", ProcessFacts.allocatedBytes());
  }

  private void persistence() {
    Persistence persistence = sources.store().persistence();
    Persistence.LastSave last = persistence.lastSave();
    boolean saving = persistence.isSaving();
    boolean logged = persistence.log().isEnabled();
    String saveStatus = persistence.saveFailure() == null ? "ok" : "err";
    add("loading", lifecycle.isLoading());
    Recovery.Progress progress = lifecycle.loadingProgress();
    if (progress != null) {
      loading(progress);
    }
    add("rdb_changes_since_last_save", persistence.unsavedChanges());
    add("rdb_bgsave_in_progress", saving);
    add("rdb_last_save_time", last.atMillis() / 1000);
    add("rdb_last_bgsave_status", saveStatus);
    add("rdb_last_bgsave_time_sec", Math.floorDiv(last.tookMillis(), 1000));
    add(
        "rdb_current_bgsave_time_sec",
        saving ? Math.max(0, call.now() - persistence.saveStartedAt()) / 1000 : -1);
    add("rdb_saves", last.count());
    add("aof_enabled", logged || persistence.log().failure() != null);
    add("aof_rewrite_in_progress", saving && config.get(Settings.APPENDONLY));
    add("aof_rewrite_scheduled", 0);
    add("aof_last_bgrewrite_status", saveStatus);
    add("aof_last_write_status", persistence.log().failure() == null ? "ok" : "err");
    if (logged) {
      add("aof_current_size", last.bytes() + persistence.logBytes());
      add("aof_base_size", last.bytes());
    }
  }

  private void loading(Recovery.Progress progress) {
    double done = (double) progress.loadedBytes() / (double) Math.max(1, progress.totalBytes());
    double seconds = (double) (call.now() - progress.startedAtMillis()) / 1000;
    add("loading_start_time", progress.startedAtMillis() / 1000);
    add("loading_total_bytes", progress.totalBytes());
    add("loading_loaded_bytes", progress.loadedBytes());
    add("loading_loaded_perc", format("%.2f", 100 * done));
    add("loading_eta_seconds", done == 0 ? 1 : Math.round(seconds / done - seconds));
  }

  private void stats() {
    Keyspace.Counters keys = statistics.keyspace();
    add("total_connections_received", statistics.total(Event.CONNECTIONS));
    add("total_commands_processed", statistics.commands());
    add("instantaneous_ops_per_sec", statistics.commandsPerSecond());
    add("total_net_input_bytes", statistics.total(Event.BYTES_IN));
    add("total_net_output_bytes", statistics.total(Event.BYTES_OUT));
    add("rejected_connections", statistics.total(Event.REJECTED_CONNECTIONS));
    add("expired_keys", keys.expired());
    add("evicted_keys", keys.evicted());
    add("evicted_clients", sources.clients().evicted());
    add("keyspace_hits", keys.hits());
    add("keyspace_misses", keys.misses());
    add("pubsub_channels", countSubscribed(Subscriptions::channels));
    add("pubsub_patterns", countSubscribed(Subscriptions::patterns));
    add(
        "total_error_replies",
        statistics.errors().values().stream().mapToLong(LongAdder::sum).sum());
    add(
        "client_query_buffer_limit_disconnections",
        statistics.total(Event.REQUEST_LIMIT_DISCONNECTS));
    add("acl_access_denied_auth", statistics.total(Event.LOGINS_DENIED));
    add("acl_access_denied_cmd", statistics.total(Event.COMMANDS_DENIED));
    add("acl_access_denied_key", statistics.total(Event.KEYS_DENIED));
    add("acl_access_denied_channel", 0);
    add("unexpected_error_replies", statistics.total(Event.UNEXPECTED_FAILURES));
    add("replies_too_large", statistics.total(Event.REPLIES_TOO_LARGE));
  }

  private long countSubscribed(Function<Subscriptions, List<String>> kind) {
    List<List<String>> lists =
        sources.clients().all().stream()
            .filter(Session::isSubscribed)
            .map(client -> kind.apply(client.subscriptions()))
            .toList();
    call.expectWork(NANOS_PER_SUBSCRIPTION * lists.stream().mapToLong(List::size).sum());
    return lists.stream().flatMap(List::stream).distinct().count();
  }

  private void replication() {
    Group group = sources.group();
    if (group != null) {
      new ReplicationReport(group.status()).addFields(this::add, RUN_ID);
      return;
    }
    add("role", "master");
    add("connected_slaves", 0);
    add("master_replid", RUN_ID);
    add("master_repl_offset", 0);
  }

  private void cpu() {
    ProcessFacts.Cpu cpu = ProcessFacts.cpu();
    add("used_cpu_sys", format("%.6f", cpu.system()));
    add("used_cpu_user", format("%.6f", cpu.user()));
  }

  private void modules() {
    add(
        "module",
        format(
            "name=%s,ver=%d,api=1,filters=0,usedby=[],using=[],options=[]",
            Modules.BLOOM, Version.BLOOM_MODULE));
  }

  private void commandStats() {
    for (Command command : sources.table().all()) {
      Statistics.Usage usage = statistics.usage(command);
      if (usage.calls() + usage.rejected() > 0) {
        double microsEach = (double) usage.nanos() / 1000 / (double) Math.max(1, usage.calls());
        add(
            "cmdstat_" + command.name(),
            format(
                "calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
                usage.calls(), usage.nanos() / 1000, microsEach, usage.rejected(), usage.failed()));
      }
    }
  }

  private void errorStats() {
    statistics.errors().forEach((code, count) -> add("errorstat_" + code, "count=" + count.sum()));
  }

  private void keyspace() {
    for (int number = 0; number < sources.store().keyspace().databases(); number++) {
      Keyspace.Size size = sources.store().keyspace().size(number, call.now());
      if (size.keys() > 0) {
        add(
            "db" + number,
            format(
                "keys=%d,expires=%d,avg_ttl=%d,subexpiry=0",
                size.keys(), size.expiring(), size.meanTimeToLive()));
      }
    }
  }

  private void add(String field, boolean value) {
    add(field, value ? 1 : 0);
  }

  private void add(String field, Object value) {
    text.append(field).append(':').append(value).append("\r\n");
  }

  private void addSize(String field, long bytes) {
    int power = (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes | 1)) / 10;
    double scaled = (double) bytes / (double) (1L << (10 * power));
    add(field, bytes);
    add(
        field + "_human",
        power == 0 ? bytes + "B" : format("%.2f%c", scaled, "BKMGTPE".charAt(power)));
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }

  private static String randomId() {
    byte[] id = new byte[20];
    new Random().nextBytes(id);
    return HexFormat.of().formatHex(id);
  }
}
