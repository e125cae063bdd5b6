package io.sketchd.server.sharding;

import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.execute.Router;
import io.sketchd.server.keyspace.Holdings;
import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.replication.Host;
import io.sketchd.server.session.Session;
import io.sketchd.server.storage.log.Standing;
import org.jspecify.annotations.Nullable;

/** Lets a request run only where its slot is served, and otherwise holds or redirects it. */
final class SlotRouter implements Router {
  private static final Standing.Refusal CROSS_SLOT =
      routing("CROSSSLOT Keys in request don't hash to the same slot");
  private static final Standing.Refusal NOT_SERVED = routing("CLUSTERDOWN Hash slot not served");
  private static final Standing.Refusal UNDECIDED =
      routing("CLUSTERDOWN Slots are moving, and the other shard does not answer");

  private final Holdings holdings;
  private final Host host;
  private final Gossip gossip;

  SlotRouter(Host host, Gossip gossip) {
    this.host = host;
    this.gossip = gossip;
    holdings = host.store().keyspace().holdings();
  }

  @Override
  public Standing.@Nullable Refusal route(
      Session client, KeySet keys, boolean writes, Standing standing) {
    int slot = keys.slot();
    Holdings.Present present = holdings.present();
    if (writes && keys.usesAll() && standing.takesWrites() && !present.held().isEmpty()) {
      // A flush could neither reach the keys that are changing hands, nor undo their move.
      return heldOr(UNDECIDED, present);
    }
    if (slot == KeySet.NO_SLOT) {
      return null;
    }
    if (slot == KeySet.MIXED_SLOTS) {
      return CROSS_SLOT;
    }
    if (!present.served().contains(slot)) {
      return elsewhere(slot, present, standing);
    }
    return standing.takesWrites()
            || (!writes && client.tie().readsFromFollowers() && !isLoading(standing))
        ? null
        : toLeader(slot, standing);
  }

  private Standing.Refusal elsewhere(int slot, Holdings.Present present, Standing standing) {
    Shard owner = gossip.atlas().ownerOf(slot);
    ShardState state = present.state();
    boolean isOwn = state == null || (owner != null && owner.id().equals(state.shardId()));
    boolean isHeld = present.held().contains(slot);
    if (!standing.takesWrites() && (isOwn || isHeld)) {
      return toLeader(slot, standing);
    }
    Standing.Refusal answer;
    if (owner == null || (state != null && gossip.atlas().succeeds(state.shardId(), owner))) {
      // A lost shard's address is this one's, so the client would only come back.
      answer = NOT_SERVED;
    } else {
      answer = isOwn ? UNDECIDED : moved(slot, owner.crew().leader().address());
    }
    // A prepared target that sent clients back to the source would have them come again.
    // A source's atlas names the new owner only once the decision is committed.
    return isHeld || isOwn ? heldOr(answer, present) : answer;
  }

  private Standing.Refusal toLeader(int slot, Standing standing) {
    Standing.Refusal refusal = standing.refusal(true);
    NodeAddress leader = host.otherLeader();
    if (leader != null) {
      return moved(slot, leader);
    }
    // The leader has gone between the two questions, if the answer was that this is its follower.
    return refusal == null || refusal.equals(Standing.Refusal.READ_ONLY)
        ? Standing.Refusal.HELD
        : refusal;
  }

  /** A follower that cannot serve a read passes it on, rather than hold or refuse it. */
  private static boolean isLoading(Standing standing) {
    return standing.refusal(false) != null;
  }

  private static Standing.Refusal heldOr(Standing.Refusal answer, Holdings.Present present) {
    return System.nanoTime() - present.heldSince() < Standing.Refusal.HOLD_NANOS
        ? Standing.Refusal.HELD
        : answer;
  }

  /** As in Redis, an IPv6 address has no brackets. */
  private static Standing.Refusal moved(int slot, NodeAddress node) {
    return routing("MOVED " + slot + " " + node.host() + ":" + node.port());
  }

  private static Standing.Refusal routing(String error) {
    return new Standing.Refusal(error, Standing.Refusal.Kind.ROUTING);
  }
}
