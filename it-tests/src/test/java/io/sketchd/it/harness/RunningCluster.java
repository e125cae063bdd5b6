package io.sketchd.it.harness;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A cluster of real processes on loopback, each shard a {@link RunningGroup}. Declare it as
 * {@code @AutoClose final RunningCluster cluster = new RunningCluster();}, and call {@link #start}.
 * Closing it kills the nodes, and leaves their logs in {@link #logs}. Node "1a" is the first of the
 * second shard.
 */
public final class RunningCluster implements AutoCloseable {
  private static final String SMALL_HEAP = "-Xmx160m";

  private final Sandbox sandbox = new Sandbox();
  private final List<RunningGroup> shards = new CopyOnWriteArrayList<>();
  private final Path logs;

  public RunningCluster() {
    Class<?> test =
        StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE).getCallerClass();
    logs = RunningGroup.logsOf(test, sandbox);
  }

  /**
   * Founds a cluster whose shards each have a leader and so many replicas, and whose nodes all have
   * these flags. Waits until it is whole, and returns it.
   */
  public RunningCluster start(int shardCount, int replicas, String... flags) {
    for (int i = 0; i < shardCount; i++) {
      prepareShard(replicas, flags);
    }
    launch(nodes(), "--cluster-enabled", "yes", "--cluster-replicas", Integer.toString(replicas));
    awaitWhole();
    return this;
  }

  /** Starts a further shard, which has no slots, and waits until the cluster is whole with it. */
  public RunningGroup addShard(int replicas, String... flags) {
    GroupNode member = running().get(0);
    RunningGroup shard = prepareShard(replicas, flags);
    launch(shard.nodes(), "--join", member.hostAndPort());
    awaitWhole();
    return shard;
  }

  /** Gives a further shard's nodes their folders and ports, and does not start them. */
  public RunningGroup prepareShard(int replicas, String... flags) {
    RunningGroup shard = new RunningGroup(sandbox, logs, Integer.toString(shards.size()));
    for (int i = 0; i <= replicas; i++) {
      shard.addNode(flags).addJavaOptions(SMALL_HEAP);
    }
    shards.add(shard);
    return shard;
  }

  /** Returns all shards, running or not, in the order in which they were made. */
  public List<RunningGroup> shards() {
    return List.copyOf(shards);
  }

  public RunningGroup shard(int index) {
    return shards.get(index);
  }

  /** Returns all nodes, running or not. */
  public List<GroupNode> nodes() {
    return shards.stream().flatMap(shard -> shard.nodes().stream()).toList();
  }

  public List<GroupNode> running() {
    return nodes().stream().filter(GroupNode::isAlive).toList();
  }

  /** Returns the sandbox of the nodes, in which other programs can run too. */
  public Sandbox sandbox() {
    return sandbox;
  }

  public Path logs() {
    return logs;
  }

  /**
   * Waits until each shard with a running node is a healthy group and in no move, each slot has one
   * owner, and all nodes know the same shards, slots and leaders. Retired shards need know nothing.
   */
  public void awaitWhole() {
    await(
        "a whole cluster",
        () ->
            viewsIfWhole(
                shards.stream().map(RunningGroup::running).filter(s -> !s.isEmpty()).toList()));
  }

  /** Returns a shard's slots, as its leader has them. */
  public Slots slotsOf(RunningGroup shard) {
    return await("a shard's slots", () -> viewOfLeader(shard)).own().slots();
  }

  /** Waits until a shard's leader says that it owns this key's slot, and returns that shard. */
  public RunningGroup ownerOf(String key) {
    Predicate<ShardView> owns = view -> view.own().slots().contains(Slots.ofKey(key));
    return await(
        "the owner of " + key,
        () -> shards.stream().filter(one -> viewOfLeader(one).filter(owns).isPresent()).findAny());
  }

  /**
   * Moves slots, written as in {@code 0-99,200}, and waits until the cluster is whole. It tries
   * again if the move is undone, as an election may cause.
   */
  public void move(String slots, RunningGroup source, RunningGroup target) {
    Slots wanted = Slots.parse(slots);
    String request = "SHARD MOVE " + slots + " " + target.running().get(0).hostAndPort();
    insist(source, request, () -> wanted.minus(slotsOf(target)).isEmpty());
  }

  /** Retires a shard that has no slots, and leaves its nodes running. */
  public void retire(RunningGroup shard) {
    insist(
        shard,
        "SHARD RETIRE",
        () -> viewOfLeader(shard).filter(view -> view.own().isRetired()).isPresent());
  }

  /**
   * Returns each shard's view, as its leader has it, if these shards are a cluster that {@link
   * #awaitWhole} would accept.
   */
  public static Optional<List<ShardView>> viewsIfWhole(List<List<GroupNode>> shards) {
    List<ShardView> views = new ArrayList<>();
    List<GroupNode> active = new ArrayList<>();
    for (List<GroupNode> shard : shards) {
      Optional<ShardView> view = viewIfSettled(shard);
      if (view.isEmpty()) {
        return Optional.empty();
      }
      views.add(view.get());
      active.addAll(view.get().own().isRetired() ? List.of() : shard);
    }
    List<ShardView.Shard> claims = views.stream().map(ShardView::own).toList();
    Predicate<ShardView> knowsAll =
        view -> claims.stream().allMatch(claim -> agree(claim, view.atlas().get(claim.id())));
    boolean isWhole =
        claims.stream().mapToInt(claim -> claim.slots().size()).sum() == Slots.COUNT
            && claims.stream()
                .map(ShardView.Shard::slots)
                .reduce(Slots.NONE, Slots::plus)
                .equals(Slots.ALL)
            && active.stream()
                .allMatch(
                    node ->
                        node.shardStatus().filter(knowsAll.and(ShardView::isAtRest)).isPresent());
    return isWhole ? Optional.of(views) : Optional.empty();
  }

  /**
   * Returns the leader's view if these nodes are a healthy group that is in a cluster and in no
   * move, and has described itself as it now is.
   */
  public static Optional<ShardView> viewIfSettled(List<GroupNode> shard) {
    return RunningGroup.leaderIfHealthy(shard)
        .flatMap(
            leader ->
                leader
                    .shardStatus()
                    .filter(view -> view.isInCluster() && view.isAtRest())
                    .filter(
                        view -> view.own().isRetired() || describes(view.own(), leader, shard)));
  }

  @Override
  public void close() throws IOException {
    try (sandbox) {
      for (RunningGroup shard : shards) {
        shard.saveLogs();
      }
    }
  }

  private static boolean describes(ShardView.Shard own, GroupNode leader, List<GroupNode> shard) {
    return own.nodes().size() == shard.size()
        && own.nodes().stream().allMatch(ShardView.Node::isServing)
        && leader.status().filter(it -> it.self().id().equals(own.nodes().get(0).id())).isPresent();
  }

  private static boolean agree(ShardView.Shard truth, ShardView.@Nullable Shard known) {
    return known != null && (truth.isRetired() ? known.isRetired() : known.equals(truth));
  }

  private static Optional<ShardView> viewOfLeader(RunningGroup shard) {
    return RunningGroup.leaderAmong(shard.running())
        .flatMap(GroupNode::shardStatus)
        .filter(ShardView::isInCluster);
  }

  private static void launch(List<GroupNode> peers, String... flags) {
    String line = peers.stream().map(GroupNode::hostAndPort).collect(joining(","));
    for (GroupNode node : peers) {
      node.addFlags("--peers", line);
      node.addFlags(flags);
      node.launch();
    }
    peers.forEach(node -> RunningServer.await(node.program()));
  }

  private void insist(RunningGroup shard, String request, BooleanSupplier isDone) {
    AtomicReference<Optional<Reply>> last = new AtomicReference<>(Optional.empty());
    Optional<String> done =
        RunningGroup.poll(
            () -> {
              last.set(shard.awaitLeader().ask(request, Patience.LIMIT));
              awaitWhole();
              return Optional.of(request).filter(sent -> isDone.getAsBoolean());
            });
    if (done.isEmpty()) {
      throw new AssertionError(request + " gave " + last + "; the logs will be in " + logs);
    }
  }

  private <T> T await(String what, Supplier<Optional<T>> search) {
    return RunningGroup.poll(search)
        .orElseThrow(
            () ->
                new AssertionError(
                    "waited in vain for %s; the logs will be in %s%n%s"
                        .formatted(
                            what,
                            logs,
                            running().stream()
                                .map(node -> node + ": " + node.status() + " " + node.shardStatus())
                                .collect(joining("\n")))));
  }
}
