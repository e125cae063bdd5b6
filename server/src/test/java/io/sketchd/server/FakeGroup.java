package io.sketchd.server;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.Fields;
import io.sketchd.server.group.Group;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.group.Phase;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/**
 * A group that is as a test says, and replicates nothing. Its members are a:1, b:2 and c:3, whose
 * ids are their names. This node is the first, and leads at the start.
 */
public final class FakeGroup implements Group {
  public static final long TERM = 7;
  public static final long COMMITTED = 100;

  /** What {@link #handOver} has been asked for and has yet to answer. */
  public final List<CompletableFuture<String>> handovers = new CopyOnWriteArrayList<>();

  private final Map<String, Member> members = new ConcurrentHashMap<>();
  private final List<LeaderListener> listeners = new CopyOnWriteArrayList<>();
  private final Map<CompletableFuture<Integer>, Integer> watches = new ConcurrentHashMap<>();
  private final List<Runnable> pollListeners = new CopyOnWriteArrayList<>();
  private volatile Member leader;
  private Member lastLeader;
  private int copies;

  public FakeGroup() {
    elect("a");
  }

  /** Makes all members healthy, with this one as their leader. */
  public void elect(String name) {
    Stream.of("a", "b", "c")
        .forEach(one -> set(one, one.equals(name) ? Phase.LEADING : Phase.FOLLOWING, 0, 0));
    NodeAddress former = lastLeader == null ? null : lastLeader.address();
    leader = members.get(name);
    lastLeader = leader;
    listeners.forEach(listener -> listener.changed(former, leader.address()));
  }

  /** Returns to the state of a process that has yet to learn of a leader. */
  public void forgetLeader(Phase phase) {
    leader = null;
    lastLeader = null;
    set("a", phase, 0, 0);
  }

  /** Describes a member, which lacks an entry for each second of its lag. */
  public void set(String name, Phase phase, long silentMillis, long lagMillis) {
    NodeAddress address = NodeAddress.parse(name + ":" + (name.charAt(0) - 'a' + 1));
    long applied = COMMITTED - lagMillis / 1000;
    members.put(
        name,
        new Member(
            name, address, phase, silentMillis < 2000, silentMillis, applied, lagMillis, 0, 0, ""));
  }

  /** Says how many followers have all writes. */
  public synchronized void setCopies(int count) {
    copies = count;
    watches.forEach(
        (watch, wanted) -> {
          if (count >= wanted) {
            watch.complete(count);
          }
        });
  }

  public void poll() {
    pollListeners.forEach(Runnable::run);
  }

  public long openWatches() {
    return watches.keySet().stream().filter(watch -> !watch.isDone()).count();
  }

  @Override
  public GroupStatus status() {
    List<Member> all = members.keySet().stream().sorted().map(members::get).toList();
    return new GroupStatus("sketchd", members.get("a"), TERM, leader, COMMITTED, all);
  }

  @Override
  public void addPollListener(Runnable listener) {
    pollListeners.add(listener);
  }

  @Override
  public void addLeaderListener(LeaderListener listener) {
    listeners.add(listener);
  }

  @Override
  public synchronized CompletableFuture<Integer> awaitCopies(int wanted, long timeoutMillis) {
    CompletableFuture<Integer> watch = new CompletableFuture<>();
    watches.put(watch, wanted);
    setCopies(copies);
    return timeoutMillis == 0
        ? watch
        : watch.completeOnTimeout(copies, timeoutMillis, MILLISECONDS);
  }

  @Override
  public CompletableFuture<String> handOver(String node) {
    CompletableFuture<String> outcome = new CompletableFuture<>();
    handovers.add(outcome);
    return outcome;
  }

  @Override
  public CompletableFuture<String> remove(String node) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Map<String, String> introduction() {
    throw new UnsupportedOperationException();
  }

  @Override
  public CompletableFuture<String> admit(Fields applicant) {
    throw new UnsupportedOperationException();
  }
}
