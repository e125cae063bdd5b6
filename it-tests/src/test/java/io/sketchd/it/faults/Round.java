package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Call;
import io.sketchd.it.faults.history.History;
import io.sketchd.it.faults.history.Violation;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RunningGroup;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** One fault, from a healthy group to a healthy group, with keys and a history of its own. */
final class Round {
  private static final int DIGEST_TRIES = 15;

  private final GroupTestbed bed;
  private final int number;
  private final SplittableRandom random;
  private final DataSet data;
  private final History history = new History();
  private List<List<Long>> findings = List.of();

  Round(GroupTestbed bed, int number, SplittableRandom random) {
    this.bed = bed;
    this.number = number;
    this.random = random;
    data = new DataSet("", number);
  }

  /** Runs a fault while the {@link Workload} runs, and returns the promises that were broken. */
  List<Violation> runUnderLoad(Consumer<Round> fault) throws IOException {
    return run(
        round -> {
          try (Workload workload = new Workload(bed, data, history, random.split())) {
            workload.start();
            try {
              linger(100, 400);
              fault.accept(this);
              bed.awaitHealthy();
              awaitWrite(bed.awake());
              linger(50, 200);
            } finally {
              bed.relent();
            }
          }
        });
  }

  /** Runs a fault with no clients but its own. */
  List<Violation> run(Consumer<Round> fault) throws IOException {
    try {
      awaitSuccess(bed.awake(), data::create);
      awaitAllCurrent();
      fault.accept(this);
      bed.awaitHealthy();
      awaitAllCurrent();
      compareDigests();
      findings = DataSet.findings(audit(history));
    } catch (Abandoned e) {
      history.report(e.violation);
    }
    List<Violation> violations = history.violations();
    if (!violations.isEmpty()) {
      history.writeTo(bed.logs().resolve("history-" + number + ".txt"));
    }
    return violations;
  }

  /** Checks, after later faults, that the group still holds what it did at this round's end. */
  List<Violation> auditAgain() {
    List<Call> audit = audit(new History());
    for (int i = 0; i < audit.size(); i++) {
      if (!audit.get(i).results().equals(findings.get(i))) {
        String evidence = audit.get(i) + " once gave " + findings.get(i);
        return List.of(new Violation(Violation.Kind.LOST_LATER, evidence));
      }
    }
    return List.of();
  }

  GroupTestbed bed() {
    return bed;
  }

  DataSet data() {
    return data;
  }

  History history() {
    return history;
  }

  SplittableRandom random() {
    return random;
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  GroupNode leader() {
    return bed.awaitLeader(bed.awake());
  }

  GroupNode anyFollower() {
    return pick(bed.others(leader()));
  }

  GroupNode leaderOrFollower() {
    return random.nextBoolean() ? leader() : anyFollower();
  }

  void linger(int leastMillis, int mostMillis) {
    bed.sleep(random.nextInt(leastMillis, mostMillis));
  }

  /** Returns a session that counts as the leader's, if this node leads. */
  Optional<Session> openIfLeading(GroupNode node) {
    Optional<Session> session = Session.open("probe", node, Patience.LIMIT, history);
    session.filter(one -> !one.isOnLeader()).ifPresent(Session::close);
    return session.filter(Session::isOnLeader);
  }

  /** Waits until one of these nodes acknowledges a write of the probe, and returns that write. */
  Call awaitWrite(List<GroupNode> among) {
    return awaitSuccess(among, data::setProbe);
  }

  Call awaitSuccess(List<GroupNode> among, Supplier<Operation> operation) {
    return onLeader(
        "a reply from a leader among " + among,
        among,
        history,
        session -> Optional.of(session.run(operation.get())).filter(Call::isOk));
  }

  /** Writes, and waits until every node shows that write. */
  private void awaitAllCurrent() {
    String request = "GET " + data.getProbe().key();
    long value = awaitWrite(bed.awake()).argument();
    for (GroupNode node : bed.awake()) {
      bed.await(
          node + " to catch up",
          () -> bed.ask(node, request).map(Reply::text).equals(Optional.of(Long.toString(value))));
    }
  }

  private List<Call> audit(History record) {
    List<Operation> reads = data.audit();
    return onLeader(
        "an audit of round " + number, bed.awake(), record, session -> session.runAll(reads));
  }

  /** No client writes now, so the digests may differ only while the last brief keys expire. */
  private void compareDigests() {
    List<String> digests = List.of();
    for (int tries = 0; tries < DIGEST_TRIES; tries++) {
      digests = bed.awake().stream().map(bed::digestOf).toList();
      if (digests.stream().distinct().count() == 1) {
        return;
      }
      bed.sleep(50);
      awaitAllCurrent();
    }
    history.report(new Violation(Violation.Kind.DIGESTS_DIFFER, bed.awake() + " have " + digests));
  }

  private <T> T onLeader(
      String what, List<GroupNode> among, History record, Function<Session, Optional<T>> attempt) {
    return bed.awaitValue(
        what,
        () ->
            RunningGroup.leaderAmong(among)
                .flatMap(node -> Session.open("probe", node, Patience.LIMIT, record))
                .flatMap(
                    session -> {
                      try (session) {
                        return session.isOnLeader() ? attempt.apply(session) : Optional.empty();
                      }
                    }));
  }
}
