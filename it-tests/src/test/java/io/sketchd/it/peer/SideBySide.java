package io.sketchd.it.peer;

import static java.util.stream.Collectors.joining;

import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.peer.Differences.Verdict;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** One connection to each of two servers, which get the same requests and start out empty. */
final class SideBySide implements AutoCloseable {
  private final RespClient redis;
  private final RespClient sketchd;
  private final List<RawRequest> history = new ArrayList<>();
  private final List<RawRequest> queued = new ArrayList<>();
  private final Set<String> watched = new HashSet<>();
  private final String restoreDefaults;
  private long compared;
  private boolean inTransaction;
  private boolean watchMayBeBrokenInRedis;

  SideBySide(InetSocketAddress redis, InetSocketAddress sketchd, int protocol) {
    this.redis = new RespClient(redis, protocol);
    this.sketchd = new RespClient(sketchd, protocol);
    restoreDefaults =
        this.redis.run("CONFIG GET bf-* cf-*").items().stream()
            .map(Reply::text)
            .collect(joining(" ", "CONFIG SET ", ""));
    startAfresh();
  }

  long compared() {
    return compared;
  }

  boolean isInTransaction() {
    return inTransaction;
  }

  /** Returns Redis's reply, or throws an {@link AssertionError} if sketchd's disagrees with it. */
  Reply compare(RawRequest request) {
    history.add(request);
    compared++;
    Reply expected;
    Reply actual;
    try {
      redis.send(List.of(request.all()));
      actual = sketchd.call(request.all());
      expected = redis.read();
    } catch (UncheckedIOException e) {
      throw new IllegalStateException("no reply to " + request + context(request), e);
    }
    boolean inStep =
        request.is("EXEC")
            ? judgeExec(request, expected, actual)
            : judge(request, expected, actual);
    followTransaction(request, expected);
    if (!inStep) {
      startAfresh();
    }
    return expected;
  }

  @Override
  public void close() throws IOException {
    try (redis;
        sketchd) {
      startAfresh();
    }
  }

  private boolean haveAllRun(Reply exec) {
    return exec.type() == '*' && exec.items().size() == queued.size();
  }

  private boolean judgeExec(RawRequest exec, Reply expected, Reply actual) {
    if (watchMayBeBrokenInRedis && expected.isNull() && haveAllRun(actual)) {
      return false;
    }
    if (!haveAllRun(expected) || !haveAllRun(actual)) {
      return judge(exec, expected, actual);
    }
    for (int i = 0; i < queued.size(); i++) {
      if (!judge(queued.get(i), expected.get(i), actual.get(i))) {
        return false;
      }
    }
    return true;
  }

  /** Fails on a disagreement, and tells whether the servers still hold the same data. */
  private boolean judge(RawRequest request, Reply expected, Reply actual) {
    Verdict verdict = Differences.judge(request, expected, actual, redis);
    if (verdict == Verdict.DISAGREE) {
      throw new AssertionError(
          "%s%n  Redis:   %.400s%n  sketchd: %.400s%s"
              .formatted(request, expected, actual, context(request)));
    }
    return verdict == Verdict.AGREE;
  }

  private void followTransaction(RawRequest request, Reply reply) {
    if (inTransaction && reply.text().equals("QUEUED")) {
      queued.add(request);
    } else if (reply.isError()
        ? request.is("EXEC") && reply.text().startsWith("EXECABORT")
        : request.is("EXEC|DISCARD|UNWATCH")) {
      forgetTransaction();
    } else if (request.is("MULTI") && !reply.isError()) {
      inTransaction = true;
    } else if (request.is("WATCH") && !reply.isError()) {
      watched.addAll(request.all().subList(1, request.all().size()));
    } else if (!Collections.disjoint(request.all(), watched)) {
      watchMayBeBrokenInRedis |= Differences.mayBreakWatchInRedisAlone(request, reply);
    }
  }

  private void forgetTransaction() {
    inTransaction = false;
    queued.clear();
    watched.clear();
    watchMayBeBrokenInRedis = false;
  }

  private void startAfresh() {
    for (RespClient client : List.of(redis, sketchd)) {
      client.call("DISCARD");
      client.run("UNWATCH");
      client.run("SELECT 0");
      client.run("FLUSHALL");
      client.run(restoreDefaults);
    }
    forgetTransaction();
    history.clear();
  }

  /** Returns the latest requests that name the same key, or that affect all keys. */
  private String context(RawRequest request) {
    Set<String> keys = request.is("EXEC") ? watched : Set.of(request.get(1));
    List<RawRequest> related =
        history.stream()
            .filter(
                old ->
                    !Collections.disjoint(old.all(), keys)
                        || old.is("SELECT|SWAPDB|FLUSH.*|CONFIG"))
            .toList();
    return related.stream()
        .skip(Math.max(0, related.size() - 20))
        .map(RawRequest::toString)
        .collect(joining("\n    ", "\n  after:\n    ", ""));
  }
}
