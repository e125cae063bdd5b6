package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Phase;
import io.sketchd.server.storage.log.Standing;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The standing of a member that takes no writes, and what it tells clients. */
final class Following implements Standing {
  /** Clients throw on these errors, so a request first sits out an ordinary election. */
  private static final long HOLD_NANOS = SECONDS.toNanos(3);

  private static final Refusal READ_ONLY =
      new Refusal("READONLY You can't write against a read only replica.", false);
  private static final String LOADING = "LOADING Redis is loading the dataset in memory";
  private static final Refusal HELD = new Refusal("TRYAGAIN", true);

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
      return READ_ONLY;
    }
    return System.nanoTime() - wellAt < HOLD_NANOS ? HELD : new Refusal(explain(writes), false);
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

  private String explain(boolean writes) {
    GroupStatus group = status.get();
    if (group.self().phase() == Phase.JOINING) {
      return "CLUSTERDOWN This node is waiting to found or join its group; its log says for what";
    }
    if (group.members().isEmpty()) {
      return LOADING;
    }
    if (group.leader() == null) {
      return "CLUSTERDOWN The group has no leader: this node reaches %d of its %d members, and a majority is %d"
          .formatted(group.reachable(), group.members().size(), group.majority());
    }
    if (writes && consensus.followsAnother()) {
      return READ_ONLY.error();
    }
    return group.self().phase() == Phase.LOADING
        ? LOADING
        : "CLUSTERDOWN The group's leader is not ready yet";
  }
}
