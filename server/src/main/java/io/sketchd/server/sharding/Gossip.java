package io.sketchd.server.sharding;

import static java.util.stream.Collectors.toSet;

import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Crew;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.replication.Host;
import io.sketchd.server.replication.Packet;
import io.sketchd.server.slot.HashSlot;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * Keeps this node's {@link Atlas} fresh. A leader tells every node of a change to its own shard. In
 * case that is lost, each node compares a digest with one shard after another, so while nothing
 * changes its cost does not grow with the cluster.
 */
@SuppressWarnings("FutureReturnValueIgnored")
final class Gossip {
  private record Known(Atlas atlas, String digest) {}

  static final long ROUND_MILLIS = 500;
  private static final String DIGEST = "digest";

  private final Host host;
  private final Courier courier;
  private final Runnable onNews;
  private final Set<String> silent = ConcurrentHashMap.newKeySet();
  private final LongAdder messages = new LongAdder();
  private final LongAdder bytes = new LongAdder();
  private volatile Known known = new Known(Atlas.EMPTY, "");

  /** {@code onNews} must not wait. */
  Gossip(Host host, Courier courier, Runnable onNews) {
    this.host = host;
    this.courier = courier;
    this.onNews = onNews;
  }

  Atlas atlas() {
    return known.atlas;
  }

  Set<String> silent() {
    return atlas().shards().stream().map(Shard::id).filter(silent::contains).collect(toSet());
  }

  long messages() {
    return messages.sum();
  }

  long bytes() {
    return bytes.sum();
  }

  /** Takes in what some shard has committed. */
  synchronized void learn(Atlas news) {
    Atlas before = known.atlas;
    Atlas merged = before.mergedWith(news);
    if (!merged.equals(before)) {
      silent.removeIf(id -> !Objects.equals(crewOf(id, before), crewOf(id, merged)));
      known =
          new Known(merged, Long.toHexString(Hashing.xxh3_64().hashCharsToLong(merged.toString())));
      onNews.run();
    }
  }

  /** Tells every node what this one knows of these shards, and does not wait. */
  void spread(Set<String> shardIds) {
    Atlas all = atlas();
    Atlas news =
        Atlas.of(shardIds.stream().map(all::shard).filter(Objects::nonNull).toArray(Shard[]::new));
    Packet packet = Packet.describing(news);
    for (Shard shard : all.shards()) {
      othersIn(shard).forEach(node -> send(shard, node, packet));
    }
  }

  Packet answer(Packet request) throws IOException {
    learn(request.parseBody(Atlas::parse));
    Known own = known;
    String theirs = request.fields().all().getOrDefault(DIGEST, own.digest);
    Packet reply = theirs.equals(own.digest) ? Packet.EMPTY : Packet.describing(own.atlas);
    count(request);
    count(reply);
    return reply;
  }

  /** Compares with one shard after another, for as long as the node runs. */
  void run() throws InterruptedException {
    for (int turn = ThreadLocalRandom.current().nextInt(HashSlot.COUNT);
        host.background().pause(ROUND_MILLIS);
        turn++) {
      List<Shard> shards = atlas().shards();
      if (!shards.isEmpty()) {
        compareWith(shards.get(Math.floorMod(turn, shards.size())));
      }
    }
  }

  /** Makes this node and one of a shard's know the same, and tells whether any has answered. */
  boolean compareWith(Shard shard) throws InterruptedException {
    for (Crew.Node node : othersIn(shard)) {
      try {
        Packet reply = send(shard, node, Packet.of(Map.of(DIGEST, known.digest))).get();
        Atlas theirs = reply.parseBody(Atlas::parse);
        learn(theirs);
        if (reply.body().length > 0 && !theirs.equals(atlas())) {
          send(shard, node, Packet.describing(atlas())).get();
        }
        silent.remove(shard.id());
        return true;
      } catch (ExecutionException | IOException e) {
        // The next node is asked.
      }
    }
    if (!shard.id().equals(host.shardId())) {
      silent.add(shard.id());
    }
    return false;
  }

  private CompletableFuture<Packet> send(Shard shard, Crew.Node node, Packet packet) {
    count(packet);
    CompletableFuture<Packet> reply =
        courier.send(shard, node.address(), Courier.Topic.GOSSIP, packet, Courier.QUICK_MILLIS);
    reply.thenAccept(this::count);
    return reply;
  }

  private List<Crew.Node> othersIn(Shard shard) {
    return shard.crew().nodes().stream().filter(node -> !node.id().equals(host.nodeId())).toList();
  }

  private void count(Packet packet) {
    messages.increment();
    bytes.add(packet.size());
  }

  private static @Nullable Crew crewOf(String id, Atlas atlas) {
    Shard shard = atlas.shard(id);
    return shard == null ? null : shard.crew();
  }
}
