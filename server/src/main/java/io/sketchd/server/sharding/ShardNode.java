package io.sketchd.server.sharding;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Cluster;
import io.sketchd.server.cluster.Move;
import io.sketchd.server.cluster.Refused;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.cluster.Verdict;
import io.sketchd.server.execute.Router;
import io.sketchd.server.replication.Host;
import io.sketchd.server.replication.Lead;
import io.sketchd.server.replication.Packet;
import io.sketchd.server.replication.Passenger;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * This process as a node of a cluster: it builds the parts of sharding, and passes work to them.
 */
public final class ShardNode implements Cluster, Passenger {
  @FunctionalInterface
  private interface Operation {
    void run(Steward steward) throws IOException, InterruptedException;
  }

  /** A change that comes just after an election waits so long for the new leader to take over. */
  private static final long TAKEOVER_MILLIS = 1000;

  private final Host host;
  private final Workshop shop;
  private final Founding founding;
  private final Importer importer;
  private final Operations operations;
  private final Router router;
  private volatile @Nullable Steward steward;

  public ShardNode(Host host) {
    this.host = host;
    shop = new Workshop(host, () -> ifLeading(Steward::wake));
    founding = new Founding(shop);
    importer = new Importer(shop);
    operations = new Operations(shop);
    router = new SlotRouter(host, shop.gossip);
    shop.store.keyspace().holdings().onRestore(shop::publish);
  }

  public Router router() {
    return router;
  }

  @Override
  public ShardStatus status() {
    ShardState state = shop.store.keyspace().holdings().state();
    Atlas atlas = shop.gossip.atlas();
    Move move = state == null ? null : state.move();
    return new ShardStatus(
        // A leader's first state is not in the atlas until it is committed.
        state == null || atlas.shard(state.shardId()) == null ? "" : state.shardId(),
        atlas,
        shop.gossip.silent(),
        move,
        move == null ? 0 : operations.sentBytes(move),
        state == null ? SlotSet.NONE : state.litter(),
        shop.store.keyspace().memory().limit());
  }

  @Override
  public Counters counters() {
    return new Counters(
        operations.movesDone.sum(),
        operations.movesUndone.sum(),
        shop.gossip.messages(),
        shop.gossip.bytes());
  }

  @Override
  public CompletableFuture<@Nullable String> move(SlotSet slots, String target) {
    return attempt(leader -> operations.move(leader, slots, target));
  }

  @Override
  public CompletableFuture<@Nullable String> retire() {
    return attempt(operations::retire);
  }

  @Override
  public CompletableFuture<@Nullable String> adopt() {
    return attempt(operations::adopt);
  }

  @Override
  public void start() {
    founding.noteListening();
    host.addPollListener(() -> ifLeading(Steward::announce));
    host.background().run("comparing atlases", shop.gossip::run);
  }

  @Override
  public void lead(Lead lead) throws InterruptedException {
    Steward fresh = new Steward(lead, shop);
    try {
      fresh.takeOver();
    } catch (IOException leadHasEnded) {
      return;
    }
    synchronized (this) {
      // This thread may have been so slow that a later lead has begun.
      if (lead.isCurrent()) {
        steward = fresh;
      }
    }
    fresh.run(founding);
  }

  @Override
  public Packet answer(Packet request) throws IOException {
    if (shop.courier.clusterId().isEmpty()) {
      founding.noteCalled();
    }
    Courier.Topic topic = shop.courier.topicOf(request);
    switch (topic) {
      case GOSSIP -> {
        return shop.gossip.answer(request);
      }
      case ASK -> {
        Verdict verdict =
            leader().scribe.commit(state -> state).verdictOn(request.fields().number("move"));
        return Packet.of(Map.of("verdict", verdict.name()));
      }
      case OFFER -> importer.accept(leader(), request);
      case DATA, PREPARE -> importer.take(leader(), request, topic == Courier.Topic.PREPARE);
      case TELL -> {
        long moveId = request.fields().number("move");
        Verdict verdict = request.fields().parse("verdict", Verdict::valueOf);
        Steward leader = leader();
        leader.scribe.commit(state -> state.told(moveId, verdict));
        leader.wake();
      }
    }
    return Packet.EMPTY;
  }

  @Override
  public Map<String, String> introduction() {
    Steward current = steward;
    boolean isNew = shop.store.keyspace().holdings().state() == null;
    return founding.introduction(
        isNew && current != null && current.lead.isCurrent() ? current.applicant() : null);
  }

  private CompletableFuture<@Nullable String> attempt(Operation operation) {
    return host.background().attempt(() -> operation.run(leader()));
  }

  private Steward leader() throws Refused {
    long deadline = System.nanoTime() + MILLISECONDS.toNanos(TAKEOVER_MILLIS);
    do {
      Steward current = steward;
      if (current != null && current.lead.isCurrent()) {
        return current;
      }
      LockSupport.parkNanos(MILLISECONDS.toNanos(1));
    } while (shop.store.persistence().log().standing().takesWrites()
        && System.nanoTime() - deadline < 0);
    throw new Refused("this node does not lead its shard");
  }

  private void ifLeading(Consumer<Steward> action) {
    Steward current = steward;
    if (current != null && current.lead.isCurrent()) {
      action.accept(current);
    }
  }
}
