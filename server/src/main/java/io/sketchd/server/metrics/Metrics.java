package io.sketchd.server.metrics;

import io.sketchd.server.cluster.Cluster;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Version;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.group.Group;
import io.sketchd.server.group.Phase;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.lifecycle.Lifecycle;
import io.sketchd.server.memory.MemoryLedger;
import io.sketchd.server.process.ProcessFacts;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.Session;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.stats.Statistics.Event;
import io.sketchd.server.storage.Persistence;
import io.sketchd.sketches.Health;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.util.Locale;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Every metric's name and source. Names and labels are kept for ever. Nothing here takes a stripe's
 * lock or touches a key, so a scrape costs the same whatever the data.
 */
@SuppressWarnings("LongDoubleConversion")
public final class Metrics {
  /** Every second bound of the statistics', from a microsecond to a second, and then infinity. */
  private static final double[] DURATION_BOUNDS =
      DoubleStream.concat(
              IntStream.rangeClosed(0, 10).mapToDouble(i -> Statistics.microsUpTo(2 * i) / 1e6),
              DoubleStream.of(Double.POSITIVE_INFINITY))
          .toArray();

  private final CommandTable table;
  private final DataStore store;
  private final Clients clients;
  private final Lifecycle lifecycle;
  private final Statistics statistics;
  private final Census census;
  private final @Nullable Group group;
  private final @Nullable GroupMetrics groupMetrics;
  private final @Nullable Cluster cluster;

  /** When the snapshot found at start was written, or else the start itself. */
  private final long firstSnapshotAt;

  public Metrics(
      CommandTable table,
      DataStore store,
      Clients clients,
      Statistics statistics,
      Lifecycle lifecycle,
      Census census,
      @Nullable Group group,
      @Nullable Cluster cluster) {
    this.cluster = cluster;
    this.group = group;
    groupMetrics = group == null ? null : new GroupMetrics(group);
    this.table = table;
    this.store = store;
    this.clients = clients;
    this.lifecycle = lifecycle;
    this.census = census;
    this.statistics = statistics;
    long written = store.folder().snapshot().toFile().lastModified();
    firstSnapshotAt = written == 0 ? lifecycle.startedAt() : written;
  }

  Page collect() {
    Page page = new Page();
    process(page);
    commands(page);
    connections(page);
    memory(page);
    keyEvents(page);
    Census.Result keys = census.latest();
    if (keys != null) {
      keys(page, keys);
    }
    snapshots(page);
    log(page);
    if (groupMetrics != null) {
      groupMetrics.addTo(page);
    }
    if (cluster != null) {
      ClusterMetrics.addTo(page, cluster.status(), cluster.counters());
    }
    return page;
  }

  /** Returns what the server is doing. A lone server that has loaded its data leads. */
  Phase phase() {
    if (lifecycle.isLoading()) {
      return Phase.LOADING;
    }
    return group == null ? Phase.LEADING : group.status().self().phase();
  }

  private void process(Page page) {
    page.gauge("sketchd_build_info", "Always 1; the labels name the release and its Java.")
        .add(1, "version", Version.sketchd(), "java_version", Runtime.version().toString());
    page.gauge("sketchd_loading", "1 while the data is being loaded.")
        .add(flag(lifecycle.isLoading()));
    page.gauge("process_start_time_seconds", "When the server started, in Unix time.")
        .add(lifecycle.startedAt() / 1e3);
    ProcessFacts.Cpu cpu = ProcessFacts.cpu();
    page.counter("process_cpu_seconds_total", "User and system CPU time.")
        .add(cpu.user() + cpu.system());
    page.gauge("process_resident_memory_bytes", "Resident memory.")
        .add(ProcessFacts.residentBytes());
    Page.Metric collecting =
        page.counter("sketchd_gc_seconds_total", "Time in garbage collection.");
    for (GarbageCollectorMXBean collector : ManagementFactory.getGarbageCollectorMXBeans()) {
      collecting.add(
          Math.max(0, collector.getCollectionTime()) / 1e3, "collector", collector.getName());
    }
  }

  private void commands(Page page) {
    Page.Metric ran = page.counter("sketchd_commands_total", "Commands that ran.");
    Page.Metric failed =
        page.counter("sketchd_commands_failed_total", "Commands that ran and answered an error.");
    Page.Metric rejected =
        page.counter("sketchd_commands_rejected_total", "Commands refused before they could run.");
    Page.Histogram durations =
        page.histogram(
            "sketchd_command_duration_seconds", "Time to run a command, with waits for locks.");
    for (Command command : table.all()) {
      Statistics.Usage usage = statistics.usage(command);
      if (usage.calls() + usage.rejected() > 0) {
        String[] labels = {"command", command.name()};
        ran.add(usage.calls(), labels);
        failed.add(usage.failed(), labels);
        rejected.add(usage.rejected(), labels);
        long[] counts = new long[DURATION_BOUNDS.length];
        for (int bucket = 0; bucket < Statistics.DURATION_BUCKETS; bucket++) {
          counts[Math.min((bucket + 1) / 2, counts.length - 1)] +=
              usage.callsByDuration().get(bucket);
        }
        durations.add(DURATION_BOUNDS, counts, usage.nanos() / 1e9, labels);
      }
    }
    Page.Metric errors =
        page.counter("sketchd_errors_total", "Error replies, by their first word.");
    statistics.errors().forEach((code, count) -> errors.add(count.sum(), "code", code));
    Page.Metric denied = page.counter("sketchd_access_denied_total", "Refusals by the ACLs.");
    denied.add(statistics.total(Event.LOGINS_DENIED), "reason", "auth");
    denied.add(statistics.total(Event.COMMANDS_DENIED), "reason", "command");
    denied.add(statistics.total(Event.KEYS_DENIED), "reason", "key");
  }

  private void connections(Page page) {

    page.gauge("sketchd_clients_connected", "Open connections.").add(clients.count());
    page.gauge("sketchd_clients_blocked", "Clients that wait in a blocking command.")
        .add(clients.all().stream().filter(Session::isBlocked).count());
    page.gauge("sketchd_clients_limit", "The setting maxclients, or less if open files are short.")
        .add(clients.limit());
    page.counter("sketchd_connections_accepted_total", "Connections accepted.")
        .add(statistics.total(Event.CONNECTIONS));
    page.counter("sketchd_connections_rejected_total", "Connections turned away.")
        .add(statistics.total(Event.REJECTED_CONNECTIONS));
    page.counter("sketchd_network_received_bytes_total", "Bytes of requests.")
        .add(statistics.total(Event.BYTES_IN));
    page.counter("sketchd_network_sent_bytes_total", "Bytes of replies.")
        .add(statistics.total(Event.BYTES_OUT));
  }

  private void memory(Page page) {
    MemoryLedger memory = store.keyspace().memory();
    page.gauge("sketchd_memory_used_bytes", "Memory of keys and values.").add(memory.used());
    page.gauge("sketchd_memory_limit_bytes", "The setting maxmemory, as it is enforced.")
        .add(memory.limit());
    page.gauge("sketchd_clients_memory_used_bytes", "Memory of requests and unsent replies.")
        .add(clients.memoryUsed());
    page.gauge("sketchd_clients_memory_limit_bytes", "The setting maxmemory-clients, as enforced.")
        .add(clients.memoryLimit());
    page.gauge("sketchd_heap_used_bytes", "The Java heap in use, garbage included.")
        .add(ProcessFacts.heapUsed());
    page.gauge("sketchd_heap_limit_bytes", "The most that the Java heap may take.")
        .add(Runtime.getRuntime().maxMemory());
  }

  private void keyEvents(Page page) {
    Keyspace.Counters keys = statistics.keyspace();
    page.counter("sketchd_keyspace_hits_total", "Reads that found their key.").add(keys.hits());
    page.counter("sketchd_keyspace_misses_total", "Reads of a missing key.").add(keys.misses());
    page.counter("sketchd_keys_expired_total", "Keys that expired.").add(keys.expired());
    page.counter("sketchd_keys_evicted_total", "Keys removed to make room.").add(keys.evicted());
  }

  private static void keys(Page page, Census.Result result) {
    Page.Metric keys = page.gauge("sketchd_keys", "Keys in all databases, at the last census.");
    Page.Metric bytes = page.gauge("sketchd_keys_memory_bytes", "Their memory, likewise.");
    Page.Metric sketches = page.gauge("sketchd_sketches", "Sketches by health, likewise.");
    result
        .byType()
        .forEach(
            (type, count) -> {
              keys.add(count.keys, "type", type);
              bytes.add(count.bytes, "type", type);
              if (!count.byStatus.isEmpty()) {
                for (Health.Status status : Health.Status.values()) {
                  String word = status.name().toLowerCase(Locale.ROOT);
                  sketches.add(
                      count.byStatus.getOrDefault(status, 0L), "type", type, "status", word);
                }
              }
            });
    page.gauge("sketchd_census_timestamp_seconds", "When the last census ended, in Unix time.")
        .add(result.finishedAtMillis() / 1e3);
    page.gauge("sketchd_census_duration_seconds", "How long the last census took.")
        .add(result.tookNanos() / 1e9);
  }

  private void snapshots(Page page) {
    Persistence persistence = store.persistence();
    Persistence.LastSave last = persistence.lastSave();
    long savedAt = last.count() == 0 ? firstSnapshotAt : last.atMillis();
    page.counter("sketchd_snapshots_total", "Snapshots taken.").add(last.count());
    page.gauge("sketchd_snapshot_age_seconds", "Time since the last snapshot, or else the start.")
        .add(Math.max(0, store.clock().system().millis() - savedAt) / 1e3);
    page.gauge("sketchd_snapshot_size_bytes", "The last snapshot's size.").add(last.bytes());
    if (last.count() > 0) {
      page.gauge("sketchd_snapshot_duration_seconds", "How long the last snapshot took.")
          .add(last.tookMillis() / 1e3);
    }
    page.gauge("sketchd_snapshot_in_progress", "1 while a snapshot is being taken.")
        .add(flag(persistence.isSaving()));
    page.gauge("sketchd_snapshot_failing", "1 if the last background snapshot failed.")
        .add(flag(persistence.saveFailure() != null));
    page.gauge("sketchd_snapshot_pending_changes", "Changes that are in no snapshot yet.")
        .add(lifecycle.isLoading() ? 0 : persistence.unsavedChanges());
  }

  private void log(Page page) {
    Persistence persistence = store.persistence();
    boolean failing = persistence.log().failure() != null;
    boolean enabled = persistence.log().isEnabled();
    page.gauge("sketchd_log_enabled", "1 if writes are logged.").add(flag(enabled || failing));
    page.gauge("sketchd_log_failing", "1 while the log cannot be written.").add(flag(failing));
    page.gauge("sketchd_log_size_bytes", "The log since the last snapshot.")
        .add(enabled ? persistence.logBytes() : 0);
    page.gauge("sketchd_writes_refused", "1 while writes are refused, as when the disk fails.")
        .add(flag(persistence.writeRefusal() != null));
  }

  static double flag(boolean value) {
    return value ? 1 : 0;
  }
}
