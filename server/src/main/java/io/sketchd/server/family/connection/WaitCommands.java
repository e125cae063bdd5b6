package io.sketchd.server.family.connection;

import static io.sketchd.server.command.Command.Flag.BLOCKING;
import static io.sketchd.server.command.Command.Flag.REPEATABLE;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.group.Group;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.storage.Persistence;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * WAIT and WAITAOF. They wait for all writes so far, which include the client's own. A member syncs
 * each write before it applies it, so in a group the two differ only in their replies.
 */
public final class WaitCommands implements ClientFamily {
  private final Config config;
  private final Persistence persistence;
  private final @Nullable Group group;

  public WaitCommands(Config config, Persistence persistence, @Nullable Group group) {
    this.config = config;
    this.persistence = persistence;
    this.group = group;
  }

  @Override
  public String category() {
    return "connection";
  }

  @Override
  public void register(Table table) {
    table
        .other(
            "WAIT",
            "numreplicas timeout",
            "Waits until so many followers have the writes so far, and counts those that do.",
            this::waitForCopies)
        .with(BLOCKING, REPEATABLE);
    table
        .other(
            "WAITAOF",
            "numlocal numreplicas timeout",
            "As WAIT, and with a `numlocal` of 1 until the writes are on this node's disk too.",
            this::waitForDisks)
        .with(BLOCKING, REPEATABLE);
  }

  private void waitForCopies(ClientCall call) {
    requireLead(
        "ERR WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a"
            + " replica is configured to be writable (which is not the default) writes to replicas"
            + " are just local and are not propagated.");
    long wanted = call.integer(1);
    long timeoutMillis = timeoutMillis(call, 2);
    CompletableFuture<Integer> copies = copies(call, wanted, timeoutMillis);
    await(call, timeoutMillis, reply -> reply.integer(countOf(copies)), copies);
  }

  private void waitForDisks(ClientCall call) {
    long local = call.integer(1);
    if (local != 0 && local != 1) {
      throw new CommandException("ERR value is out of range, value must between 0 and 1");
    }
    long wanted = call.integer(2, 0, Long.MAX_VALUE, "ERR value is out of range, must be positive");
    long timeoutMillis = timeoutMillis(call, 3);
    requireLead(
        "ERR WAITAOF cannot be used with replica instances. Please also note that writes to"
            + " replicas are just local and are not propagated.");
    if (local == 1 && !config.get(Settings.APPENDONLY)) {
      throw new CommandException(
          "ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.");
    }
    CompletableFuture<Boolean> synced = synced(local == 1 && call.canWait());
    CompletableFuture<Integer> copies = copies(call, wanted, timeoutMillis);
    Consumer<ReplyWriter> answer =
        reply -> {
          reply.array(2);
          reply.integer(!synced.isCancelled() && synced.getNow(false) ? 1 : 0);
          reply.integer(countOf(copies));
        };
    await(call, timeoutMillis, answer, synced, copies);
  }

  private void await(
      ClientCall call,
      long timeoutMillis,
      Consumer<ReplyWriter> answer,
      CompletableFuture<?>... conditions) {
    CopyWait wait = new CopyWait(call.session(), answer, conditions);
    if (call.canWait() && !wait.isOver()) {
      // A group keeps the time itself, as only it knows how many copies there are by then.
      wait.start(group == null ? timeoutMillis : 0);
    } else {
      wait.end();
      answer.accept(call.reply());
    }
  }

  private void requireLead(String error) {
    if (group != null && !group.status().isLeading()) {
      throw new CommandException(error);
    }
  }

  /** Gives whether the writes so far are known to be on this node's disk. */
  private CompletableFuture<Boolean> synced(boolean syncsNow) {
    if (group != null) {
      // No reply leaves before the writes that came before it are committed.
      return completedFuture(true);
    }
    return syncsNow ? persistence.syncLogNow() : completedFuture(persistence.syncsEachWrite());
  }

  private CompletableFuture<Integer> copies(ClientCall call, long wanted, long timeoutMillis) {
    if (group == null) {
      return wanted <= 0 ? completedFuture(0) : new CompletableFuture<>();
    }
    return group.awaitCopies(
        call.canWait() ? (int) Math.max(0, Math.min(wanted, Integer.MAX_VALUE)) : 0, timeoutMillis);
  }

  /**
   * Returns what a wait gave, or if it was given up, the copies that are known of without waiting.
   */
  private int countOf(CompletableFuture<Integer> copies) {
    if (copies.isDone() && !copies.isCancelled()) {
      return copies.join();
    }
    return group == null ? 0 : group.awaitCopies(0, 0).getNow(0);
  }

  private static long timeoutMillis(ClientCall call, int index) {
    long millis = call.integer(index, "ERR timeout is not an integer or out of range");
    if (millis < 0) {
      throw new CommandException("ERR timeout is negative");
    }
    if (millis > Long.MAX_VALUE - call.now()) {
      throw new CommandException("ERR timeout is out of range");
    }
    return millis;
  }
}
