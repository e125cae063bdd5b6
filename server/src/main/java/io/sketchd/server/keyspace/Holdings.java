package io.sketchd.server.keyspace;

import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.slot.SlotSet;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Which slots the keys belong to, in a cluster. Like the keys, it follows the shard's log, and on a
 * leader it may be ahead of what is committed. Any thread may read it.
 */
public final class Holdings {
  /**
   * A state, with what requests ask of it.
   *
   * @param state null until the shard is part of a cluster, and outside one
   * @param hidden other shards' slots. Any keys that they have here are not counted or listed, and
   *     neither expire nor are evicted
   * @param heldSince when requests last began to be held, by {@link System#nanoTime}
   */
  public record Present(
      @Nullable ShardState state, SlotSet served, SlotSet held, SlotSet hidden, long heldSince) {}

  private final Stripe[] stripes;
  private volatile Present present = blank();
  private volatile Consumer<ShardState> listener = state -> {};

  Holdings(Stripe[] stripes) {
    this.stripes = stripes;
  }

  public Present present() {
    return present;
  }

  public @Nullable ShardState state() {
    return present.state;
  }

  /**
   * Sets the one who hears of committed states that no leader here has published. It must not wait.
   */
  public void onRestore(Consumer<ShardState> heard) {
    listener = heard;
  }

  /** Takes on a state that is committed, from the log or a snapshot. No command may be running. */
  public void restore(@Nullable ShardState state) {
    if (state == null) {
      present = blank();
    } else {
      // First, so that a client who is turned away is sent to the new owner.
      listener.accept(state);
      change(state);
    }
  }

  /** Tells the listener of the present state, which has turned out to be committed. */
  public void noteCommitted() {
    ShardState state = state();
    if (state != null) {
      listener.accept(state);
    }
  }

  /** Takes on a state. All keys must be held. */
  public void change(ShardState state) {
    Present before = present;
    SlotSet hidden = SlotSet.ALL.minus(state.claim().slots());
    long since = state.held().equals(before.held) ? before.heldSince : System.nanoTime();
    present = new Present(state, state.served(), state.held(), hidden, since);
    if (!hidden.equals(before.hidden)) {
      for (Stripe stripe : stripes) {
        releaseClients(stripe, key -> hidden.contains(Keyspace.slotOf(key.hash)));
      }
    }
  }

  /** Holds requests for the whole time again, as a new leader is about to settle what it finds. */
  void renewHold() {
    Present before = present;
    present =
        new Present(before.state, before.served, before.held, before.hidden, System.nanoTime());
  }

  private static void releaseClients(Stripe stripe, Predicate<KeyId> hasLeft) {
    stripe.watches.keys().stream()
        .filter(hasLeft)
        .forEach(key -> stripe.watches.forEach(key, Watch::keyChanged));
    for (KeyId key : stripe.waiters.keys().stream().filter(hasLeft).toList()) {
      for (Waiter waiter; (waiter = stripe.waiters.takeFirst(key, Waiter::claim)) != null; ) {
        waiter.startOver();
      }
    }
  }

  private static Present blank() {
    return new Present(null, SlotSet.NONE, SlotSet.NONE, SlotSet.NONE, System.nanoTime());
  }
}
