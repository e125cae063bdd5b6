package io.sketchd.server.family.connection;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.session.Resumption;
import io.sketchd.server.session.Session;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A client in WAIT or WAITAOF. However the wait ends, the answer says how far the writes got. */
final class CopyWait implements Session.KeyWait {
  private final Session session;
  private final Consumer<ReplyWriter> answer;
  private final List<CompletableFuture<?>> conditions;
  private final CompletableFuture<?> allMet;
  private final AtomicBoolean claimed = new AtomicBoolean();
  private @Nullable Future<?> timeout;

  /** The conditions are this wait's own, and are cancelled at its end. */
  CopyWait(Session session, Consumer<ReplyWriter> answer, CompletableFuture<?>... conditions) {
    this.session = session;
    this.answer = answer;
    this.conditions = List.of(conditions);
    allMet = CompletableFuture.allOf(conditions);
  }

  boolean isOver() {
    return allMet.isDone();
  }

  /** Suspends the client, with no limit if {@code timeoutMillis} is 0. */
  @SuppressWarnings("FutureReturnValueIgnored")
  void start(long timeoutMillis) {
    session.block(this);
    if (timeoutMillis > 0) {
      timeout = session.connection().schedule(() -> giveUp(null), timeoutMillis);
    }
    allMet.thenRun(() -> giveUp(null));
  }

  @Override
  public boolean claim() {
    return claimed.compareAndSet(false, true);
  }

  @Override
  public boolean giveUp(@Nullable String error) {
    boolean mine = claim();
    if (mine) {
      session.resume(
          error == null ? new Resumption.Answer(answer) : Resumption.Answer.failing(error));
    }
    return mine;
  }

  @Override
  public void end() {
    claim();
    if (timeout != null) {
      timeout.cancel(false);
    }
    conditions.forEach(condition -> condition.cancel(false));
  }
}
