package io.sketchd.server.cluster;

import static java.util.stream.Collectors.joining;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.slot.SlotSet;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Three shards that pass one slot among them, with no threads and no sockets. Their logs follow the
 * real {@link ShardState}; what a leader keeps in memory is modelled. A message, once sent, may
 * arrive at any later time, any number of times, or never. A leader may be replaced between any two
 * steps, which also covers a step that is committed with nobody left to act on it. Any wait may
 * time out at once.
 */
final class MoveModel {
  /** A rule to break, to show that the search would notice. */
  enum Flaw {
    NONE,
    SOURCE_SERVES_WHILE_FROZEN,
    PREPARED_TARGET_GIVES_UP,
    SOURCE_FORGETS_BEFORE_TARGET_HEARS,
    TARGET_TAKES_STALE_OFFERS,
    TARGET_IGNORES_MISSING_PARCELS
  }

  record Bounds(int moves, int leaderChanges, int writes) {}

  record Result(long worlds, long withAMoveCompleted, String violation) {}

  private enum Kind {
    OFFER,
    OFFER_TAKEN,
    COPY,
    COPY_TAKEN,
    REST,
    REST_TAKEN,
    GIVEN,
    GIVEN_HEARD,
    OVER
  }

  /** {@code count} is what a parcel adds to the slot's counter. */
  private record Message(Kind kind, int to, int from, long move, int count, Logged offered) {}

  /** A state. Equal ones are one object, which makes worlds quick to compare. */
  private static final class Logged {
    final ShardState state;
    final Map<Object, Logged> next = new HashMap<>();

    Logged(ShardState state) {
      this.state = state;
    }
  }

  /**
   * One shard.
   *
   * @param count the slot's counter, as this shard stores it
   * @param awaited what the source's leader waits for
   * @param sent how much of the counter it has sent
   * @param parcels how many the target's leader has taken, or -1 if it expects none
   */
  private record Site(Logged log, int count, Kind awaited, int sent, int parcels) {
    ShardState state() {
      return log.state;
    }

    Site logging(Logged next) {
      return new Site(next, count, awaited, sent, parcels);
    }

    Site awaiting(Kind kind, int nowSent) {
      return new Site(log, count, kind, nowSent, parcels);
    }

    Site holding(int nowCount, int nowParcels) {
      return new Site(log, nowCount, awaited, sent, nowParcels);
    }
  }

  private record World(
      List<Site> sites, Set<Message> messages, int moves, int leaderChanges, int writes) {
    World with(int index, Site site) {
      List<Site> changed = new ArrayList<>(sites);
      changed.set(index, site);
      return new World(changed, messages, moves, leaderChanges, writes);
    }

    World sending(Message message) {
      Set<Message> more = new HashSet<>(messages);
      more.add(message);
      return new World(sites, Set.copyOf(more), moves, leaderChanges, writes);
    }

    World spending(int move, int leaderChange, int write) {
      return new World(sites, messages, moves + move, leaderChanges + leaderChange, writes + write);
    }
  }

  @FunctionalInterface
  private interface Rule {
    ShardState apply(ShardState state) throws Refused;
  }

  private static final int SHARDS = 3;
  private static final int SLOT = 0;
  private static final SlotSet MOVING = SlotSet.range(SLOT, SLOT);

  private final Bounds bounds;
  private final Flaw flaw;
  private final Map<ShardState, Logged> states = new HashMap<>();
  private final Map<List<Site>, Boolean> comesToRest = new HashMap<>();

  MoveModel(Bounds bounds, Flaw flaw) {
    this.bounds = bounds;
    this.flaw = flaw;
  }

  /** Visits every world within the bounds, until one breaks a promise. */
  Result search() {
    Set<World> seen = new HashSet<>();
    Deque<World> open = new ArrayDeque<>(List.of(firstWorld()));
    long completed = 0;
    for (World world = open.poll(); world != null; world = open.poll()) {
      String violation = violationIn(world);
      if (violation != null) {
        return new Result(seen.size(), completed, violation);
      }
      completed += world.sites.get(0).state().claim().slots().contains(SLOT) ? 0 : 1;
      successorsOf(world).stream().filter(seen::add).forEach(open::add);
    }
    return new Result(seen.size(), completed, null);
  }

  private World firstWorld() {
    List<Shard> shards = new ArrayList<>();
    for (int index = 0; index < SHARDS; index++) {
      Crew.Node node = new Crew.Node("n", NodeAddress.parse("h:" + (index + 1)), true);
      Claim claim = new Claim(1, index == 0 ? MOVING : SlotSet.NONE, false);
      shards.add(new Shard("" + index, claim, new Crew(1, 0, List.of(node))));
    }
    Atlas atlas = Atlas.of(shards.toArray(Shard[]::new));
    List<Site> sites =
        shards.stream()
            .map(shard -> new Site(intern(ShardState.entering("c", shard, atlas)), 0, null, 0, -1))
            .toList();
    // The counter starts at 1, so that a lost copy shows.
    return new World(sites, Set.of(), 0, 0, 0).with(0, sites.get(0).holding(1, -1));
  }

  private List<World> successorsOf(World world) {
    List<World> next = new ArrayList<>();
    for (int index = 0; index < SHARDS; index++) {
      Site site = world.sites.get(index);
      if (world.writes < bounds.writes && serves(site)) {
        next.add(world.with(index, site.holding(site.count + 1, site.parcels)).spending(0, 0, 1));
      }
      if (world.leaderChanges < bounds.leaderChanges && site.state().move() != null) {
        Logged log = apply(site.log, "elected", ShardState::underNewLeader);
        next.add(world.with(index, new Site(log, site.count, null, 0, -1)).spending(0, 1, 0));
      }
      for (int target = 0; world.moves < bounds.moves && target < SHARDS; target++) {
        // The source may or may not have heard the target's latest claim.
        next.add(begin(world, index, target, site.log));
        next.add(begin(world, index, target, world.sites.get(target).log));
      }
      next.addAll(chores(world, index));
      next.add(timeOut(world, index));
    }
    world.messages.forEach(message -> next.add(deliver(world, message)));
    return next;
  }

  private World begin(World world, int source, int target, Logged informant) {
    Site site = world.sites.get(source);
    long id = world.moves + 1L;
    Logged log =
        apply(
            site.log,
            List.of(id, target, informant),
            state -> state.sending(id, MOVING, informant.state.known().shard("" + target)));
    return log == null
        ? world
        : world
            .with(source, site.logging(log).awaiting(Kind.OFFER_TAKEN, 0))
            .sending(new Message(Kind.OFFER, target, source, id, 0, log))
            .spending(1, 0, 0);
  }

  /** What a leader does unasked: it sweeps, repeats its decision, and finds out the source's. */
  private List<World> chores(World world, int index) {
    Site site = world.sites.get(index);
    Move move = site.state().move();
    List<World> next = new ArrayList<>();
    if (!site.state().litter().isEmpty()) {
      next.add(
          world.with(
              index,
              site.logging(apply(site.log, "swept", state -> state.swept(MOVING)))
                  .holding(0, site.parcels)));
    }
    if (move == null) {
      return next;
    }
    int partner = Integer.parseInt(move.partner());
    if (move.step() == Move.Step.GIVEN) {
      next.add(world.sending(new Message(Kind.GIVEN, partner, index, move.id(), 0, null)));
    } else if (!move.step().isOfSource()) {
      Verdict verdict = world.sites.get(partner).state().verdictOn(move.id());
      if (verdict != Verdict.UNDECIDED) {
        next.add(
            world.sending(
                new Message(Kind.valueOf(verdict.name()), index, partner, move.id(), 0, null)));
      }
      for (Site informant : world.sites) {
        Logged log =
            apply(
                site.log,
                informant.log,
                state -> state.told(move.id(), state.verdictIn(informant.state().known())));
        next.add(world.with(index, site.logging(log)));
      }
    }
    return next;
  }

  private World timeOut(World world, int index) {
    Site site = world.sites.get(index);
    Move move = site.state().move();
    if (move == null) {
      return world;
    }
    Rule rule = state -> state.abandoned(move.id());
    if (flaw == Flaw.PREPARED_TARGET_GIVES_UP && move.step() == Move.Step.PREPARED) {
      rule = state -> state.told(move.id(), Verdict.OVER);
    } else if (flaw == Flaw.SOURCE_FORGETS_BEFORE_TARGET_HEARS && move.step() == Move.Step.GIVEN) {
      rule = state -> state.finished(move.id());
    }
    return world.with(index, new Site(apply(site.log, "timed out", rule), site.count, null, 0, -1));
  }

  private World deliver(World world, Message message) {
    Site site = world.sites.get(message.to);
    long id = message.move;
    boolean isOwn = site.state().move() != null && site.state().move().id() == id;
    boolean isAwaited = isOwn && site.awaited == message.kind;
    boolean isImporting = site.state().isAt(id, Move.Step.IMPORTING) && site.parcels >= 0;
    boolean checksOrder = flaw != Flaw.TARGET_IGNORES_MISSING_PARCELS;
    return switch (message.kind) {
      case OFFER ->
          answer(
              world,
              message,
              Kind.OFFER_TAKEN,
              0,
              site.holding(site.count, 0),
              state -> state.importing(offerIn(message, state)));
      case OFFER_TAKEN ->
          !isAwaited
              ? world
              : answer(
                  world,
                  message,
                  Kind.COPY,
                  site.count,
                  site.awaiting(Kind.COPY_TAKEN, site.count),
                  state -> state);
      case COPY ->
          !isImporting || site.parcels != 0
              ? world
              : answer(
                  world,
                  message,
                  Kind.COPY_TAKEN,
                  0,
                  site.holding(message.count, 1),
                  state -> state);
      case COPY_TAKEN ->
          !isAwaited
              ? world
              : answer(
                  world,
                  message,
                  Kind.REST,
                  site.count - site.sent,
                  site.awaiting(Kind.REST_TAKEN, 0),
                  state -> state.frozen(id));
      case REST ->
          !isImporting || (checksOrder && site.parcels != 1)
              ? world
              : answer(
                  world,
                  message,
                  Kind.REST_TAKEN,
                  0,
                  site.holding(site.count + message.count, -1),
                  state -> state.prepared(id));
      case REST_TAKEN ->
          !isAwaited
              ? world
              : answer(
                  world, message, Kind.GIVEN, 0, site.awaiting(null, 0), state -> state.given(id));
      case GIVEN ->
          answer(world, message, Kind.GIVEN_HEARD, 0, site, state -> state.told(id, Verdict.GIVEN));
      case GIVEN_HEARD -> answer(world, message, null, 0, site, state -> state.finished(id));
      case OVER -> answer(world, message, null, 0, site, state -> state.told(id, Verdict.OVER));
    };
  }

  /** Applies a rule and sends the next message, unless the rule refuses. */
  private World answer(World world, Message message, Kind reply, int count, Site site, Rule rule) {
    Logged log = apply(site.log, message, rule);
    if (log == null) {
      return world;
    }
    World next = world.with(message.to, site.logging(log));
    return reply == null
        ? next
        : next.sending(new Message(reply, message.from, message.to, message.move, count, null));
  }

  private Offer offerIn(Message message, ShardState target) {
    Offer offer = message.offered.state.offer();
    return flaw == Flaw.TARGET_TAKES_STALE_OFFERS
        ? new Offer(offer.source(), offer.move(), target.claim().epoch())
        : offer;
  }

  private boolean serves(Site site) {
    ShardState state = site.state();
    return (flaw == Flaw.SOURCE_SERVES_WHILE_FROZEN ? state.claim().slots() : state.served())
        .contains(SLOT);
  }

  private String violationIn(World world) {
    List<Integer> owners =
        IntStream.range(0, SHARDS).filter(index -> owns(world, index)).boxed().toList();
    if (owners.size() != 1) {
      return "the slot's owners are " + owners;
    }
    Site owner = world.sites.get(owners.get(0));
    if (owner.count != 1 + world.writes) {
      return "the owner counts " + owner.count + " for " + (1 + world.writes);
    }
    String news = newsIn(world.sites.stream().map(Site::log).toList());
    if (!news.equals(owner.state().shardId())) {
      return "all atlases together name " + news + " as the owner";
    }
    return comesToRest.computeIfAbsent(world.sites, this::comesToRest) ? null : "a move never ends";
  }

  /**
   * From the source's decision on, a prepared target is the owner, though it has yet to hear so.
   */
  private static boolean owns(World world, int index) {
    ShardState state = world.sites.get(index).state();
    Move move = state.move();
    return state.claim().slots().contains(SLOT)
        || (move != null
            && move.step() == Move.Step.PREPARED
            && world
                .sites
                .get(Integer.parseInt(move.partner()))
                .state()
                .isAt(move.id(), Move.Step.GIVEN));
  }

  /**
   * Returns the shards with the latest claim to the slot, once all have told all that they know.
   */
  private String newsIn(List<Logged> logs) {
    Logged informed = logs.get(0);
    for (Logged other : logs) {
      informed = apply(informed, List.of(other), state -> state.knowing(other.state.known()));
    }
    Atlas atlas = informed.state.known();
    return atlas.shards().stream()
        .filter(shard -> atlas.slotsOf(shard).contains(SLOT))
        .map(Shard::id)
        .collect(joining("+"));
  }

  /** Tells whether, with no more faults, every move ends and only the owner keeps the keys. */
  private boolean comesToRest(List<Site> sites) {
    World world = new World(sites, Set.of(), 0, 0, 0);
    for (int turn = 0; turn < 5 * SHARDS; turn++) {
      int index = turn % SHARDS;
      world = timeOut(world, index);
      List<World> chores = chores(world, index);
      world = chores.isEmpty() ? world : chores.get(0);
      for (int hop = 0; hop < 2; hop++) {
        for (Message message : world.messages) {
          world = deliver(world, message);
        }
      }
    }
    return world.sites.stream()
        .allMatch(
            site ->
                site.state().move() == null
                    && site.state().litter().isEmpty()
                    && (site.count > 0) == serves(site));
  }

  /**
   * Returns the next state, or null if the rule refuses. {@code cause} tells the rule from all
   * others.
   */
  private Logged apply(Logged log, Object cause, Rule rule) {
    if (!log.next.containsKey(cause)) {
      try {
        log.next.put(cause, intern(rule.apply(log.state)));
      } catch (Refused e) {
        log.next.put(cause, null);
      }
    }
    return log.next.get(cause);
  }

  private Logged intern(ShardState state) {
    return states.computeIfAbsent(state, Logged::new);
  }
}
