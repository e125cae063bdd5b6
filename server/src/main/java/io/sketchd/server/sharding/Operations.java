package io.sketchd.server.sharding;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Move;
import io.sketchd.server.cluster.Offer;
import io.sketchd.server.cluster.Refused;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.cluster.Verdict;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The changes that an operator asks of a shard's leader. Each waits, and throws why it cannot be
 * made.
 */
final class Operations {
  private static final Logger logger = LoggerFactory.getLogger(Operations.class);
  private static final long POLL_MILLIS = 5;
  private static final long CONFIRMATION_NANOS = SECONDS.toNanos(10);

  final LongAdder movesDone = new LongAdder();
  final LongAdder movesUndone = new LongAdder();

  private final Workshop shop;
  private volatile @Nullable Exporter latest;

  Operations(Workshop shop) {
    this.shop = shop;
  }

  /** Returns how much this node has sent for a move. */
  long sentBytes(Move move) {
    Exporter exporter = latest;
    return exporter != null && exporter.id() == move.id() ? exporter.sentBytes() : 0;
  }

  void move(Steward steward, SlotSet slots, String targetName)
      throws IOException, InterruptedException {
    steward.scribe.require();
    // Its leader and its epoch have to be fresh.
    shop.gossip.compareWith(find(targetName));
    Shard target = find(targetName);
    Exporter exporter = new Exporter(shop, steward, slots, target);
    Offer offer;
    try {
      offer = exporter.begin();
    } catch (Refused e) {
      throw new Refused("this shard cannot give slots: " + e.getMessage());
    }
    latest = exporter;
    logger.info("Moving the slots {} to {}", slots, target.describe());
    try {
      exporter.run(offer);
    } catch (IOException e) {
      throw undo(steward, offer.move(), e);
    }
    movesDone.increment();
    logger.info(
        "Gave the slots {} to {}, with {} bytes, after a freeze of {} ms",
        slots,
        target.describe(),
        exporter.sentBytes(),
        exporter.frozenMillis());
    steward.wake();
    awaitRest(steward, offer.move());
  }

  void retire(Steward steward) throws IOException {
    try {
      steward.scribe.commit(state -> state.knowing(shop.gossip.atlas()).retired());
    } catch (Refused e) {
      throw new Refused("this shard cannot leave: " + e.getMessage());
    }
    logger.info(
        "This shard has left the cluster. Its nodes send clients on until they are stopped");
  }

  void adopt(Steward steward) throws IOException, InterruptedException {
    Shard self = steward.scribe.require().self();
    Shard present = new Shard(self.id(), self.claim(), steward.describeCrew());
    // Some shard may be the only one to know that the lost one had given slots away, or got some.
    for (Shard other : shop.gossip.atlas().shards()) {
      boolean mustAnswer =
          !other.id().equals(self.id()) && !shop.gossip.atlas().hasSuccessor(other, present);
      if (mustAnswer && !shop.gossip.compareWith(other)) {
        throw new Refused(
            "no node of "
                + other.describe()
                + " answers, and it may know of slots that have moved");
      }
    }
    Atlas atlas = shop.gossip.atlas();
    List<Shard> lost = atlas.lostTo(present);
    if (lost.isEmpty() && SlotSet.ALL.stream().allMatch(slot -> atlas.ownerOf(slot) != null)) {
      throw new Refused("no lost shard had this one's addresses");
    }
    ShardState state = steward.scribe.commit(current -> current.knowing(atlas).adopting(lost));
    steward.wake();
    logger.warn(
        "This shard has taken a lost one's place, and has the slots {}", state.claim().slots());
  }

  private Shard find(String name) throws Refused {
    Atlas atlas = shop.gossip.atlas();
    return atlas.shards().stream()
        .filter(shard -> shard.isCalled(name))
        // A lost shard has the addresses of its successor.
        .min(Comparator.comparing(shard -> shop.gossip.silent().contains(shard.id())))
        .orElseThrow(
            () ->
                new Refused(
                    "no shard of this cluster has that id, or a node with that id or address"));
  }

  private IOException undo(Steward steward, Move move, IOException cause)
      throws InterruptedException {
    logger.warn("The move of the slots {} has failed: {}", move.slots(), cause.getMessage());
    try {
      steward.scribe.commit(state -> state.abandoned(move.id()));
    } catch (IOException e) {
      return new IOException(
          "this shard's leader has changed, and the next one completes the move or undoes it", e);
    }
    movesUndone.increment();
    try {
      steward.tell(move, Verdict.OVER);
    } catch (IOException e) {
      logger.debug("The target will have to ask: {}", e.getMessage());
    }
    return new IOException("the move is undone, because " + cause.getMessage(), cause);
  }

  private static void awaitRest(Steward steward, Move move)
      throws IOException, InterruptedException {
    long deadline = System.nanoTime() + CONFIRMATION_NANOS;
    while (steward.lead.isCurrent()) {
      ShardState state = steward.scribe.require();
      boolean isConfirmed = !state.isAt(move.id(), Move.Step.GIVEN);
      if (!state.litter().intersects(move.slots())) {
        if (isConfirmed) {
          return;
        }
        if (System.nanoTime() - deadline > 0) {
          break;
        }
      }
      Thread.sleep(POLL_MILLIS);
    }
    throw new IOException("the slots are given, and the rest of the move completes by itself");
  }
}
