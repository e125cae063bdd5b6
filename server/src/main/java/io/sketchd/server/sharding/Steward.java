package io.sketchd.server.sharding;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Claim;
import io.sketchd.server.cluster.Crew;
import io.sketchd.server.cluster.Move;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.cluster.Verdict;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.replication.Lead;
import io.sketchd.server.replication.Packet;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Looks after a shard during one lead. It enters a cluster, keeps the others told who the shard's
 * nodes are, and brings to an end whatever move the log shows, whoever began it.
 */
final class Steward {
  private static final Logger logger = LoggerFactory.getLogger(Steward.class);
  private static final long TICK_MILLIS = 250;

  /** A target that has heard nothing for so long asks the source, and after the second gives up. */
  private static final long ASK_NANOS = MILLISECONDS.toNanos(500);

  private static final long GIVE_UP_NANOS = SECONDS.toNanos(10);

  final Lead lead;
  final Scribe scribe;

  private final Workshop shop;
  private final Semaphore wanted = new Semaphore(0);

  /** When the source of an incoming move was last heard from, by {@link System#nanoTime}. */
  private volatile long heardAt = System.nanoTime() - ASK_NANOS;

  private volatile SlotSet slotsWithKeys = SlotSet.NONE;

  @GuardedBy("this")
  private @Nullable Crew crew;

  Steward(Lead lead, Workshop shop) {
    this.lead = lead;
    this.shop = shop;
    scribe = new Scribe(lead, shop);
  }

  /** Gives up what the former leader had under way. It comes before any other change. */
  void takeOver() throws IOException {
    ShardState state = scribe.committed();
    announce();
    if (state == null) {
      slotsWithKeys =
          shop.allKeys.holdFor(() -> SlotSet.where(slot -> shop.allKeys.bytesIn(slot) > 0));
    } else if (!state.underNewLeader().equals(state)) {
      logger.warn(
          "Undoing the move of the slots {}, since the leader has changed",
          Objects.requireNonNull(state.move()).slots());
      scribe.commit(ShardState::underNewLeader);
    }
  }

  /** Works until the lead ends. */
  void run(Founding founding) throws InterruptedException {
    while (lead.isCurrent() && !shop.host.background().isClosed()) {
      try {
        ShardState state = scribe.committed();
        if (state == null) {
          founding.attempt(this);
        } else {
          tend(state);
        }
      } catch (IOException e) {
        logger.debug("A shard's chore has failed, and will be tried again: {}", e.getMessage());
      }
      if (wanted.tryAcquire(TICK_MILLIS, MILLISECONDS)) {
        wanted.drainPermits();
      }
    }
  }

  void wake() {
    wanted.release();
  }

  void noteSourceHeard() {
    heardAt = System.nanoTime();
  }

  /** Returns this shard's nodes as they are now. */
  synchronized Crew describeCrew() {
    GroupStatus group = shop.host.status();
    List<Crew.Node> nodes = new ArrayList<>();
    nodes.add(new Crew.Node(group.self().id(), group.self().address(), true));
    group.members().stream()
        .filter(member -> !member.id().equals(group.self().id()))
        .forEach(
            one ->
                nodes.add(
                    new Crew.Node(
                        one.id(), one.address(), one.isReachable() && one.phase().servesKeys())));
    if (crew == null || !crew.nodes().equals(nodes)) {
      crew = new Crew(lead.term(), crew == null ? 0 : crew.revision() + 1, List.copyOf(nodes));
    }
    return crew;
  }

  /** Describes a shard that has no cluster yet. It claims the slots that it has keys in. */
  Shard applicant() {
    return new Shard(shop.host.shardId(), new Claim(0, slotsWithKeys, false), describeCrew());
  }

  /** Tells every node if this shard's nodes have changed. It does not wait. */
  void announce() {
    ShardState state = shop.store.keyspace().holdings().state();
    Shard known = state == null ? null : shop.gossip.atlas().shard(state.shardId());
    if (state == null || known == null || !lead.isCurrent()) {
      return;
    }
    Crew present = describeCrew();
    if (!present.equals(known.crew())) {
      shop.gossip.learn(Atlas.of(new Shard(known.id(), known.claim(), present)));
      // A claim that lacks the slots just given must not arrive before the claim that has them.
      shop.gossip.spread(
          state.move() == null ? Set.of(known.id()) : Set.of(known.id(), state.move().partner()));
    }
  }

  /** Returns the latest that is known of the other shard of a move. */
  Shard partnerIn(Move move) {
    return Objects.requireNonNull(shop.gossip.atlas().shard(move.partner()));
  }

  /** Tells a target the verdict, and returns once it has committed what follows from that. */
  void tell(Move move, Verdict verdict) throws IOException, InterruptedException {
    Packet told = Packet.of(Map.of("move", Long.toString(move.id()), "verdict", verdict.name()));
    shop.courier.ask(lead, partnerIn(move), Courier.Topic.TELL, told, Courier.QUICK_MILLIS);
  }

  private void tend(ShardState state) throws IOException, InterruptedException {
    try {
      if (state.move() != null) {
        conclude(state, state.move());
      }
    } finally {
      // These need no other shard.
      SlotSet litter = scribe.require().litter();
      if (!litter.isEmpty()) {
        shop.sweep(litter, lead);
        scribe.commit(current -> current.swept(litter));
      }
      Atlas atlas = shop.gossip.atlas();
      if (!atlas.changedSince(scribe.require().known()).isEmpty()) {
        scribe.commit(current -> current.knowing(atlas));
      }
    }
  }

  private void conclude(ShardState state, Move move) throws IOException, InterruptedException {
    if (move.step() == Move.Step.GIVEN) {
      if (!partnerIn(move).claim().isRetired()) {
        tell(move, Verdict.GIVEN);
      }
      scribe.commit(current -> current.finished(move.id()));
    } else if (!move.step().isOfSource()) {
      Verdict known = state.verdictIn(shop.gossip.atlas());
      Verdict verdict =
          known == Verdict.UNDECIDED && System.nanoTime() - heardAt > ASK_NANOS ? ask(move) : known;
      if (verdict != Verdict.UNDECIDED) {
        scribe.commit(current -> current.told(move.id(), verdict));
      }
    }
  }

  private Verdict ask(Move move) throws IOException, InterruptedException {
    try {
      Packet question = Packet.of(Map.of("move", Long.toString(move.id())));
      Packet answer =
          shop.courier.ask(
              lead, partnerIn(move), Courier.Topic.ASK, question, Courier.QUICK_MILLIS);
      noteSourceHeard();
      return answer.fields().parse("verdict", Verdict::valueOf);
    } catch (IOException e) {
      if (move.step() == Move.Step.IMPORTING && System.nanoTime() - heardAt > GIVE_UP_NANOS) {
        logger.warn("Giving up the slots {}: {}", move.slots(), e.getMessage());
        scribe.commit(current -> current.abandoned(move.id()));
      }
      throw e;
    }
  }
}
