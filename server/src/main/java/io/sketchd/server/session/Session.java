package io.sketchd.server.session;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.acl.User;
import io.sketchd.server.acl.Users;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.Watch;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client's state. Only its own thread changes it, or the worker that has its request, unless
 * stated; CLIENT LIST reads it from others, and may see it a moment late.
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

  /** A wait for a key, or for copies of the writes, which others can end. */
  public interface KeyWait {
    /** Takes the right to end the wait, unless somebody already has. */
    boolean claim();

    /** Ends the wait with an error, or else as a timeout would, unless it has already ended. */
    boolean giveUp(@Nullable String error);

    /** Leaves the queues. */
    void end();
  }

  private static final long BYTES_PER_WATCHED_KEY = 256;

  private final long id;
  private final ClientConnection connection;
  private final Clients clients;
  private final long createdAt;

  private final LeaderTie tie = new LeaderTie(this);
  private final Watch watch = new Watch();
  private long watchBytes;
  private long heldRequestBytes;
  private @Nullable Transaction transaction;

  private boolean suspended;
  private volatile @Nullable KeyWait keyWait;
  private final AtomicReference<@Nullable Resumption> resumption = new AtomicReference<>();
  private volatile boolean gone;
  private volatile boolean evicted;
  private volatile boolean ended;

  private long lastActiveAt;
  private long commands;
  private int lastCommandId = -1;
  private int database;

  private volatile @Nullable User user;
  private volatile @Nullable User ordinaryUser;
  private boolean resp3;
  private Replies replies = Replies.ON;
  private volatile boolean closing;
  private volatile Subscriptions subscriptions = Subscriptions.NONE;
  private String name = "";
  private String libraryName = "";
  private String libraryVersion = "";

  Session(long id, ClientConnection connection, Clients clients, long now) {
    this.id = id;
    this.connection = connection;
    this.clients = clients;
    createdAt = now;
    lastActiveAt = now;
  }

  public long id() {
    return id;
  }

  public ClientConnection connection() {
    return connection;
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
    updateOrdinaryUser();
  }

  /**
   * As {@link #user}, but null too while the client {@link #isOnlyListening}. So one test on a
   * request's path finds both the clients whose requests need a closer look.
   */
  public @Nullable User ordinaryUser() {
    return ordinaryUser;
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
    updateOrdinaryUser();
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

  /** Tells whether the client waits in a blocking command. */
  public boolean isBlocked() {
    return keyWait != null;
  }

  /** Tells whether the client listens to a channel or a pattern. Any thread may ask. */
  public boolean isSubscribed() {
    return subscriptions.count() > 0;
  }

  /** Tells whether the client may send only the commands that work while it is subscribed. */
  public boolean isOnlyListening() {
    return !resp3 && isSubscribed();
  }

  /** Any thread may ask. */
  public Subscriptions subscriptions() {
    return subscriptions;
  }

  /** Replaces the subscriptions, or fails the command if clients have no memory for more. */
  public void setSubscriptions(Subscriptions next) {
    long growth = next.bytes() - subscriptions.bytes();
    if (growth > 0) {
      clients.reserve(this, growth, next.bytes());
    } else {
      clients.release(-growth);
    }
    subscriptions = next;
    updateOrdinaryUser();
  }

  /** Ends a wait for a key as a timeout would, or with an error. Any thread may call it. */
  public boolean unblock(@Nullable String error) {
    KeyWait waiting = keyWait;
    return waiting != null && waiting.giveUp(error);
  }

  /**
   * Runs nothing more, and closes the connection once the replies so far have been sent. Any thread
   * may call it, but must then wake or close the connection.
   */
  public void closeAfterReply() {
    closing = true;
  }

  public boolean isClosing() {
    return closing;
  }

  /** Notes that the client has closed its side, so that nothing is taken out of a key for it. */
  public void markGone() {
    gone = true;
  }

  public boolean isGone() {
    return gone || closing;
  }

  /** Closes a client that has gone rather than run a command that may block, and tells if so. */
  public boolean leavesInPlaceOf(Command command) {
    boolean leaves = command.is(Flag.BLOCKING) && isGone();
    if (leaves) {
      closeAfterReply();
    }
    return leaves;
  }

  public boolean isMuted() {
    return replies != Replies.ON;
  }

  public void noteActivity(long now) {
    lastActiveAt = now;
  }

  public void noteCommand(Command command) {
    lastCommandId = command.id();
  }

  /** Notes that a command has been answered, unless it has suspended the client. */
  public void endCommand() {
    if (suspended) {
      return;
    }
    commands++;
    if (replies == Replies.SKIP_NEXT) {
      replies = Replies.SKIP_THIS;
    } else if (replies == Replies.SKIP_THIS) {
      replies = Replies.ON;
    }
  }

  public void beginTransaction() {
    transaction = new Transaction(this, clients);
  }

  /** Drops the transaction, if there is one, and stops watching. */
  public void endTransaction() {
    if (transaction != null) {
      transaction.doom();
      transaction = null;
      tie.transactionEnded();
    }
    unwatch();
  }

  public LeaderTie tie() {
    return tie;
  }

  public Watch watch() {
    return watch;
  }

  /** Watches a key, which must be held, and now has this entry. */
  public void watch(KeyId key, @Nullable Entry entry) {
    long cost = BYTES_PER_WATCHED_KEY + key.key().length;
    clients.reserve(this, cost, watchBytes + cost);
    if (watch.add(key, entry)) {
      watchBytes += cost;
    } else {
      clients.release(cost);
    }
  }

  public void unwatch() {
    if (watchBytes > 0) {
      watch.clear();
      clients.release(watchBytes);
      watchBytes = 0;
    }
  }

  /** Accounts for the request that a worker has, which is no longer in the connection's buffer. */
  public void holdRequest(long bytes) {
    clients.charge(bytes - heldRequestBytes);
    heldRequestBytes = bytes;
  }

  /** Suspends the client until somebody claims this wait, and then calls {@link #resume}. */
  public void block(KeyWait wait) {
    keyWait = wait;
    suspended = true;
  }

  /** Makes sure that a wait for a key is never answered, and tells whether there was such a one. */
  public boolean abandonKeyWait() {
    KeyWait waiting = keyWait;
    return waiting != null && waiting.claim();
  }

  /** Says how the client's wait ends. Any thread may call it, once for each wait. */
  public void resume(Resumption how) {
    resumption.set(how);
    if (ended) {
      dropResumption();
    } else {
      connection.wake();
    }
  }

  /** Returns how the wait ends, if that is known, and then the client is no longer suspended. */
  public @Nullable Resumption takeResumption() {
    Resumption how = suspended ? resumption.getAndSet(null) : null;
    if (how != null) {
      suspended = false;
      endKeyWait();
    }
    return how;
  }

  /** Gives back all that a client held whose connection has closed. */
  public void end() {
    closing = true;
    ended = true;
    endKeyWait();
    dropResumption();
    endTransaction();
    setSubscriptions(Subscriptions.NONE);
    clients.remove(this);
  }

  /** Drops the client for the memory that it holds. Any thread may call it. */
  void evict() {
    evicted = true;
    connection.close();
  }

  boolean isEvicted() {
    return evicted;
  }

  /** Returns all the memory that the client holds. Any thread may ask. */
  long heldBytes() {
    Transaction open = transaction;
    return connection.bufferBytes()
        + watchBytes
        + subscriptions.bytes()
        + (open == null ? 0 : open.bytes());
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  <T> void await(CompletableFuture<T> result, BiConsumer<T, ReplyWriter> answer) {
    suspended = true;
    result.whenComplete(
        (value, failure) -> {
          if (failure == null) {
            resume(new Resumption.Answer(reply -> answer.accept(value, reply)));
          } else {
            logger.error("A background task failed", failure);
            resume(Resumption.Answer.failing(CommandException.INTERNAL_ERROR));
          }
        });
  }

  private void updateOrdinaryUser() {
    ordinaryUser = isOnlyListening() ? null : user;
  }

  private void endKeyWait() {
    KeyWait waiting = keyWait;
    if (waiting != null) {
      keyWait = null;
      waiting.end();
    }
  }

  private void dropResumption() {
    if (resumption.getAndSet(null) instanceof Resumption.Written written) {
      written.reply().discard();
    }
  }
}
