package io.sketchd.server.replication;

import io.sketchd.server.command.CommandException;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Phase;
import io.sketchd.server.storage.log.Standing;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The standing of a member that takes no writes, and what it tells clients. */
final class Following implements Standing {

  private static final Refusal LOADING = new Refusal(CommandException.LOADING, Refusal.Kind.OTHER);

  private final Consensus consensus;
  private final Supplier<GroupStatus> status;
  private volatile boolean servesReads;
  private volatile long wellAt = System.nanoTime();

  Following(Consensus consensus, Supplier<GroupStatus> status) {
    this.consensus = consensus;
    this.status = status;
  }

  @Override
  public boolean takesWrites() {
    return false;
  }

  @Override
  public @Nullable Refusal refusal(boolean writes) {
    // Once it is elected, clients are sent here for the latest writes, which it may not have
    // applied.
    if (!writes && servesReads && !consensus.isLeader()) {
      return null;
    }
    if (writes && servesReads && consensus.followsAnother()) {
      return Refusal.READ_ONLY;
    }
    return System.nanoTime() - wellAt < Refusal.HOLD_NANOS ? Refusal.HELD : explain(writes);
  }

  boolean servesReads() {
    return servesReads;
  }

  /** Whoever turns reads off must then hold all keys once, to be sure that none is running. */
  void serveReads(boolean serves) {
    if (servesReads && !serves && consensus.followsAnother()) {
      noteWell();
    }
    servesReads = serves;
  }

  /** Notes that this node was of use until now, so that trouble from here on is new. */
  void noteWell() {
    wellAt = System.nanoTime();
  }

  private Refusal explain(boolean writes) {
    GroupStatus group = status.get();
    if (group.self().phase() == Phase.JOINING) {
      return down("This node is waiting to found or join its group; its log says for what");
    }
    if (group.members().isEmpty()) {
      return LOADING;
    }
    if (group.leader() == null) {
      return down(
          "The group has no leader: this node reaches %d of its %d members, and a majority is %d"
              .formatted(group.reachable(), group.members().size(), group.majority()));
    }
    if (writes && consensus.followsAnother()) {
      return Refusal.READ_ONLY;
    }
    return group.self().phase() == Phase.LOADING
        ? LOADING
        : down("The group's leader is not ready yet");
  }

  private static Refusal down(String reason) {
    return new Refusal("CLUSTERDOWN " + reason, Refusal.Kind.MISDIRECTED);
  }
}
