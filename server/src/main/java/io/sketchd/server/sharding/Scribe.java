package io.sketchd.server.sharding;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.protocol.Request;
import io.sketchd.server.cluster.MoveRecords;
import io.sketchd.server.cluster.Refused;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.keyspace.Holdings;
import io.sketchd.server.replication.Lead;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Changes a shard's state during one lead, one change at a time. Others hear only what is
 * committed.
 */
final class Scribe {
  /** One of {@link ShardState}'s rules. It runs while all keys are held. */
  @FunctionalInterface
  interface Change {
    ShardState apply(ShardState state) throws IOException;
  }

  private final Lead lead;
  private final Workshop shop;
  private final Holdings holdings;

  Scribe(Lead lead, Workshop shop) {
    this.lead = lead;
    this.shop = shop;
    holdings = shop.store.keyspace().holdings();
  }

  /** Returns the state that is committed, or null until the shard is part of a cluster. */
  synchronized @Nullable ShardState committed() throws IOException {
    ShardState state = holdings.state();
    // A change that fails ends the lead.
    lead.requireCurrent();
    return state;
  }

  ShardState require() throws IOException {
    ShardState state = committed();
    if (state == null) {
      throw new Refused("this shard is not part of a cluster yet");
    }
    return state;
  }

  /** Commits a shard's first state. */
  synchronized void enter(ShardState first) throws IOException {
    shop.allKeys.holdFor(() -> install(first));
    lead.confirm();
    shop.publish(first);
    shop.gossip.spread(Set.of(first.shardId()));
  }

  /**
   * Makes a change, and returns the state once it is committed. Even if that is as it was, an entry
   * has been committed since, so no later leader had another.
   */
  synchronized ShardState commit(Change change) throws IOException {
    ShardState before = require();
    ShardState after = shop.allKeys.holdFor(() -> install(change.apply(before)));
    lead.confirm();
    int step = MoveSteps.between(before, after);
    if (step != MoveSteps.NONE) {
      MoveSteps.reached(step);
    }
    shop.publish(after);
    if (!after.claim().equals(before.claim())) {
      shop.gossip.spread(after.known().changedSince(before.known()));
    }
    return after;
  }

  private ShardState install(ShardState state) throws IOException {
    lead.requireCurrent();
    if (!state.equals(holdings.state())) {
      Request record =
          Request.of(
              List.of(MoveRecords.STATE.getBytes(US_ASCII), state.toString().getBytes(US_ASCII)));
      shop.records.write(0, shop.store.clock().latest(), 0, record, 0);
      holdings.change(state);
    }
    return state;
  }
}
