package io.sketchd.server.session;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;

/** The call of a command that may know who sent it. No write gets one. */
public abstract class ClientCall extends Call {
  protected ClientCall() {}

  public abstract Session session();

  /** Tells whether {@link #await} may be used, which it may not inside a transaction. */
  public abstract boolean canWait();

  /**
   * Suspends the client, in place of a reply, until {@code result} is there to answer with. The
   * answer may throw a {@link CommandException}.
   */
  public final <T> void await(CompletableFuture<T> result, BiConsumer<T, ReplyWriter> answer) {
    session().await(result, answer);
  }

  /** Answers with the client's transaction, for a command that has the flag which says so. */
  public abstract void runTransaction();

  /** Logs the settings that writes depend on, after a change. The command must hold all keys. */
  public abstract void logSettings();
}
