package io.sketchd.server.command;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.acl.User;
import io.sketchd.server.acl.Users;
import io.sketchd.server.keyspace.Watch;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client's state. Only its own thread changes it, unless stated; CLIENT LIST reads it from
 * others, and may see it a moment late.
 */
public final class Session {
  private static final Logger logger = LoggerFactory.getLogger(Session.class);

  /** The mode set by CLIENT REPLY. */
  public enum Replies {
    ON,
    OFF,
    SKIP_NEXT,
    SKIP_THIS
  }

  private final long id;
  private final Link link;
  private final long createdAt;
  final Watch watch = new Watch();
  long watchBytes;
  @Nullable Transaction transaction;
  volatile @Nullable BlockedClient blocked;
  boolean suspended;
  long lastActiveAt;
  long commands;
  int lastCommandId = -1;
  int database;

  private volatile @Nullable User user;
  private boolean resp3;
  private Replies replies = Replies.ON;
  private volatile boolean closing;
  private String name = "";
  private String libraryName = "";
  private String libraryVersion = "";

  Session(long id, Link link, long now) {
    this.id = id;
    this.link = link;
    createdAt = now;
    lastActiveAt = now;
  }

  public long id() {
    return id;
  }

  public Link link() {
    return link;
  }

  public long createdAt() {
    return createdAt;
  }

  public long lastActiveAt() {
    return lastActiveAt;
  }

  public long commands() {
    return commands;
  }

  /** Returns the {@link Command#id} of the latest command, or -1. */
  public int lastCommandId() {
    return lastCommandId;
  }

  public int database() {
    return database;
  }

  public void select(int database) {
    this.database = database;
  }

  /** Returns the client's user, or null if it has yet to authenticate. */
  public @Nullable User user() {
    return user;
  }

  public void setUser(@Nullable User user) {
    this.user = user;
  }

  /** Returns the user's name, a character for each byte. As in Redis, that is never missing. */
  public String userName() {
    User known = user;
    return known == null ? Users.DEFAULT : known.name();
  }

  public boolean isResp3() {
    return resp3;
  }

  public void useResp3(boolean resp3) {
    this.resp3 = resp3;
  }

  public void setReplies(Replies replies) {
    // Skipping must not end a silence that was asked for.
    this.replies =
        replies == Replies.SKIP_NEXT && this.replies == Replies.OFF ? Replies.OFF : replies;
  }

  /** Ends a silence, though a command that was to be skipped still is. */
  public void resetReplies() {
    replies = replies == Replies.SKIP_THIS ? replies : Replies.ON;
  }

  public String name() {
    return name;
  }

  public void setName(String name) {
    this.name = name;
  }

  public String libraryName() {
    return libraryName;
  }

  public void setLibraryName(String libraryName) {
    this.libraryName = libraryName;
  }

  public String libraryVersion() {
    return libraryVersion;
  }

  public void setLibraryVersion(String libraryVersion) {
    this.libraryVersion = libraryVersion;
  }

  /** Returns the open transaction, if MULTI has begun one. */
  public @Nullable Transaction transaction() {
    return transaction;
  }

  public int watchedKeys() {
    return watch.size();
  }

  /** Tells whether the client waits for a reply, so that its later requests must wait too. */
  public boolean isSuspended() {
    return suspended;
  }

  /** Tells whether the client waits for a key. */
  public boolean isBlocked() {
    return blocked != null;
  }

  /** Ends a wait for a key as a timeout would, or with an error. Any thread may call it. */
  public boolean unblock(@Nullable String error) {
    BlockedClient waiting = blocked;
    return waiting != null && waiting.giveUp(error);
  }

  /**
   * Runs nothing more, and closes the connection once the replies so far have been sent. Any thread
   * may call it, but must then wake the connection.
   */
  public void closeAfterReply() {
    closing = true;
  }

  public boolean isClosing() {
    return closing;
  }

  boolean isMuted() {
    return replies != Replies.ON;
  }

  void endCommand() {
    if (replies == Replies.SKIP_NEXT) {
      replies = Replies.SKIP_THIS;
    } else if (replies == Replies.SKIP_THIS) {
      replies = Replies.ON;
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  <T> void await(CompletableFuture<T> result, BiConsumer<T, ReplyWriter> answer) {
    suspended = true;
    result.whenComplete(
        (value, failure) ->
            link.resume(
                dispatcher -> {
                  if (failure == null) {
                    answerLate(dispatcher, reply -> answer.accept(value, reply));
                  } else {
                    logger.error("A background task failed", failure);
                    answerLate(dispatcher, failing(Dispatcher.INTERNAL_ERROR));
                  }
                }));
  }

  /** Ends the command that suspended the client. The answer may throw its error. */
  void answerLate(Dispatcher dispatcher, Consumer<ReplyWriter> answer) {
    suspended = false;
    try {
      answer.accept(dispatcher.reply());
    } catch (CommandException error) {
      dispatcher.errors.fail(dispatcher.engine().table().byId(lastCommandId), error.reply());
    }
    endCommand();
  }

  static Consumer<ReplyWriter> failing(String error) {
    return reply -> {
      throw new CommandException(error);
    };
  }
}
