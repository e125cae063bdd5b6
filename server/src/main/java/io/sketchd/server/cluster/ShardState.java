package io.sketchd.server.cluster;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a shard's log says of its place in its cluster, and the rules by which that changes. Each
 * rule gives the next state or refuses, and does nothing else, so a test can try them in every
 * order.
 *
 * @param clusterId tells the cluster from any other
 * @param claim what this shard owns. Nothing that it hears from others changes that
 * @param litter slots that it does not own, and whose keys it has yet to remove
 * @param known the shards, this one too, as far as it has logged them
 */
public record ShardState(
    String clusterId,
    String shardId,
    Claim claim,
    @Nullable Move move,
    SlotSet litter,
    Atlas known) {

  private static final String NO_MOVE = "still";
  private static final int OWN_LINES = 4;

  /** A snapshot's note holds at most 64 KB. */
  private static final int NOTE_LENGTH = 60_000;

  private static final String NOTE = "shard.";

  /** Returns the first state of a shard. It has slots only if the cluster was founded with it. */
  public static ShardState entering(String clusterId, Shard self, Atlas cluster) {
    Shard founder = cluster.shard(self.id());
    Claim claim = founder == null ? Claim.NOTHING : founder.claim();
    return new ShardState(
        clusterId,
        self.id(),
        claim,
        null,
        SlotSet.NONE,
        cluster.mergedWith(Atlas.of(self.with(claim))));
  }

  /** Reads what {@link #toString} gives. */
  public static ShardState parse(String text) throws IOException {
    try {
      String[] lines = text.split("\n", OWN_LINES + 1);
      if (lines.length <= OWN_LINES) {
        throw new IllegalArgumentException("it is cut short");
      }
      Shard self = Shard.parse(lines[1]);
      return new ShardState(
          lines[0],
          self.id(),
          self.claim(),
          lines[2].equals(NO_MOVE) ? null : Move.parse(lines[2]),
          SlotSet.parse(lines[3]),
          Atlas.parse(lines[OWN_LINES]).mergedWith(Atlas.of(self)));
    } catch (IllegalArgumentException | ConfigException e) {
      throw new IOException("the shard's state is invalid: " + e.getMessage(), e);
    }
  }

  /** Returns the state in a snapshot's notes, if they have one. */
  public static @Nullable ShardState ofNotes(Map<String, String> notes) throws IOException {
    StringBuilder text = new StringBuilder();
    for (int part = 0; notes.containsKey(NOTE + part); part++) {
      text.append(notes.get(NOTE + part));
    }
    return text.isEmpty() ? null : parse(text.toString());
  }

  public Map<String, String> toNotes() {
    Map<String, String> notes = new LinkedHashMap<>();
    String text = toString();
    for (int at = 0; at < text.length(); at += NOTE_LENGTH) {
      notes.put(NOTE + notes.size(), text.substring(at, Math.min(text.length(), at + NOTE_LENGTH)));
    }
    return notes;
  }

  public Shard self() {
    return Objects.requireNonNull(known.shard(shardId)).with(claim);
  }

  /** Returns the slots whose commands may run now. */
  public SlotSet served() {
    return claim.slots().minus(held());
  }

  /** Returns the slots whose commands wait, since they may be about to change hands. */
  public SlotSet held() {
    return move != null && move.step().holdsRequests() ? move.slots() : SlotSet.NONE;
  }

  public boolean isAt(long moveId, Move.Step step) {
    return move != null && move.id() == moveId && move.step() == step;
  }

  public ShardState knowing(Atlas news) {
    return with(claim, move, litter, news);
  }

  /** Begins a move, as its source. */
  public ShardState sending(long moveId, SlotSet slots, Shard target) throws Refused {
    requireAtRest();
    if (target.id().equals(shardId)) {
      throw new Refused("the target is this shard itself");
    }
    if (slots.isEmpty() || !claim.slots().containsAll(slots)) {
      throw new Refused(
          slots.isEmpty()
              ? "no slots are named"
              : "this shard does not own " + slots.minus(claim.slots()));
    }
    Claim theirs =
        Objects.requireNonNull(knowing(Atlas.of(target)).known.shard(target.id())).claim();
    long epoch = Math.max(claim.epoch(), theirs.epoch()) + 1;
    return with(
        claim,
        new Move(moveId, Move.Step.SENDING, target.id(), slots, epoch),
        litter,
        Atlas.of(target));
  }

  /** Returns what to propose to the target, in the state that {@link #sending} has given. */
  public Offer offer() {
    Move own = Objects.requireNonNull(move);
    return new Offer(self(), own, partnerIn(own).claim().epoch());
  }

  /** Step 1: the target accepts. */
  public ShardState importing(Offer offer) throws Refused {
    requireAtRest();
    if (offer.targetEpoch() != claim.epoch()) {
      throw new Refused("its slots have just changed; try again");
    }
    Move theirs = offer.move();
    Move own =
        new Move(
            theirs.id(), Move.Step.IMPORTING, offer.source().id(), theirs.slots(), theirs.epoch());
    return with(claim, own, litter, Atlas.of(offer.source()));
  }

  /** Step 3: the source runs no more commands on the slots. */
  public ShardState frozen(long moveId) throws Refused {
    return with(
        claim, require(moveId, Move.Step.SENDING).at(Move.Step.FROZEN), litter, Atlas.EMPTY);
  }

  /** Step 4: the target has all, and may no longer give up. */
  public ShardState prepared(long moveId) throws Refused {
    return with(
        claim, require(moveId, Move.Step.IMPORTING).at(Move.Step.PREPARED), litter, Atlas.EMPTY);
  }

  /**
   * Step 5: the source decides, once the target is prepared. A prepared shard's claim cannot change
   * otherwise, so the source knows its next one, and nobody sees the slots without an owner.
   */
  public ShardState given(long moveId) throws Refused {
    Move frozen = require(moveId, Move.Step.FROZEN);
    Shard target = partnerIn(frozen);
    if (target.claim().isRetired()) {
      throw new Refused("the target has left the cluster");
    }
    return with(
        new Claim(frozen.epoch(), claim.slots().minus(frozen.slots()), false),
        frozen.at(Move.Step.GIVEN),
        frozen.slots(),
        Atlas.of(target.with(grown(target.claim(), frozen))));
  }

  /** Answers a target that asks the source. */
  public Verdict verdictOn(long moveId) {
    if (move == null || move.id() != moveId) {
      return Verdict.OVER;
    }
    return move.step() == Move.Step.GIVEN ? Verdict.GIVEN : Verdict.UNDECIDED;
  }

  /** Returns what a target can tell of its move from an atlas, without the source. */
  public Verdict verdictIn(Atlas news) {
    ShardState informed = knowing(news);
    if (move == null) {
      return Verdict.OVER;
    }
    if (Objects.requireNonNull(informed.known.shard(shardId)).claim().equals(grown(claim, move))) {
      return Verdict.GIVEN;
    }
    return informed.partnerIn(move).claim().isRetired() ? Verdict.OVER : Verdict.UNDECIDED;
  }

  /**
   * Step 6, or else the end of a move that has failed: the target does as the source has decided.
   */
  public ShardState told(long moveId, Verdict verdict) {
    if (move == null
        || move.id() != moveId
        || move.step().isOfSource()
        || verdict == Verdict.UNDECIDED) {
      return this;
    }
    return verdict == Verdict.GIVEN && move.step() == Move.Step.PREPARED
        ? with(grown(claim, move), null, litter, Atlas.EMPTY)
        : with(claim, null, move.slots(), Atlas.EMPTY);
  }

  /** The source forgets a move, once the target has committed an entry since it was told. */
  public ShardState finished(long moveId) {
    return isAt(moveId, Move.Step.GIVEN) ? with(claim, null, litter, Atlas.EMPTY) : this;
  }

  /** Gives up a move, unless it is past the step at which this shard may. */
  public ShardState abandoned(long moveId) {
    if (isAt(moveId, Move.Step.SENDING) || isAt(moveId, Move.Step.FROZEN)) {
      return with(claim, null, litter, Atlas.EMPTY);
    }
    return isAt(moveId, Move.Step.IMPORTING) ? told(moveId, Verdict.OVER) : this;
  }

  /** A new leader does not know what has been sent or received, so it gives up what it may. */
  public ShardState underNewLeader() {
    return move == null ? this : abandoned(move.id());
  }

  /** Notes that these slots have no keys left. */
  public ShardState swept(SlotSet slots) {
    return with(claim, move, litter.minus(slots), Atlas.EMPTY);
  }

  public ShardState retired() throws Refused {
    if (claim.isRetired()) {
      return this;
    }
    requireAtRest();
    if (!claim.slots().isEmpty()) {
      throw new Refused(
          known.shards().size() == 1
              ? "it is the last shard"
              : "it still owns the slots " + claim.slots());
    }
    return with(claim.retired(), null, litter, Atlas.EMPTY);
  }

  /** Retires shards that are lost, and takes every slot that no other shard has. */
  public ShardState adopting(List<Shard> lost) throws Refused {
    requireAtRest();
    long epoch = known.epoch() + 1;
    Claim gone = new Claim(epoch, SlotSet.NONE, true);
    Atlas rest =
        known.mergedWith(
            Atlas.of(lost.stream().map(shard -> shard.with(gone)).toArray(Shard[]::new)));
    SlotSet slots = claim.slots().plus(SlotSet.where(slot -> rest.ownerOf(slot) == null));
    // A backup that it was founded on may have keys of slots that have moved on since.
    return with(new Claim(epoch, slots, false), null, SlotSet.ALL.minus(slots), rest);
  }

  public Shard partnerIn(Move own) {
    return Objects.requireNonNull(known.shard(own.partner()));
  }

  @Override
  public String toString() {
    return String.join(
        "\n",
        clusterId,
        self().toString(),
        move == null ? NO_MOVE : move.toString(),
        litter.toString(),
        known.toString());
  }

  private static Claim grown(Claim claim, Move move) {
    return new Claim(move.epoch(), claim.slots().plus(move.slots()), false);
  }

  private void requireAtRest() throws Refused {
    if (claim.isRetired()) {
      throw new Refused("it has left the cluster");
    }
    if (move != null || !litter.isEmpty()) {
      throw new Refused("it is busy with the slots " + (move == null ? litter : move.slots()));
    }
  }

  private Move require(long moveId, Move.Step step) throws Refused {
    if (!isAt(moveId, step)) {
      throw new Refused("the move has been given up");
    }
    return Objects.requireNonNull(move);
  }

  private ShardState with(
      Claim nextClaim, @Nullable Move nextMove, SlotSet nextLitter, Atlas news) {
    Atlas merged = known.mergedWith(news).mergedWith(Atlas.of(self().with(nextClaim)));
    return new ShardState(clusterId, shardId, nextClaim, nextMove, nextLitter, merged);
  }
}
