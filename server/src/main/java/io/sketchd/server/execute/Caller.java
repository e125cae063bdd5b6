package io.sketchd.server.execute;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.server.session.Session;
import java.util.List;
import java.util.function.Function;

/** Whoever an {@link Executor} runs commands for: a client, or the log that is being replayed. */
public interface Caller {
  ReplyWriter reply();

  /**
   * Writes an error as part of a reply.
   *
   * @param first false if this command has written one already
   */
  void replyError(Command command, String error, boolean first);

  void withoutReplies(Runnable action);

  long maxReplyBytes();

  Session session();

  /** Tells whether the command may suspend the client. */
  boolean canWait();

  /** Does what {@link Call#block} says, for a caller that {@link #canWait}. */
  void block(
      List<KeyId> keys, ValueType<?> type, long timeoutMillis, Function<byte[], Request> retry);

  void runTransaction();
}
