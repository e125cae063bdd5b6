package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.NO_TRANSACTION;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.lifecycle.Lifecycle;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.session.Session;
import io.sketchd.server.storage.Persistence;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Snapshots on request, and SHUTDOWN. */
public final class SaveCommands implements ClientFamily {
  private static final String IN_PROGRESS = "ERR Background save already in progress";
  private static final String FAILED = "ERR the snapshot failed; see the server's log";

  // The latest background snapshot that a client asked for.
  @GuardedBy("this")
  private Persistence.@Nullable Save requested;

  private final Persistence persistence;
  private final Lifecycle lifecycle;

  public SaveCommands(Persistence persistence, Lifecycle lifecycle) {
    this.persistence = persistence;
    this.lifecycle = lifecycle;
  }

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(Table table) {
    table
        .other("SAVE", "", "Takes a snapshot, and answers when it is on the disk.", this::save)
        .with(ADMIN, NO_TRANSACTION);
    table.other("BGSAVE", "[SCHEDULE]", "Starts a snapshot.", this::backgroundSave).with(ADMIN);
    table
        .other(
            "BGREWRITEAOF",
            "",
            "Starts a snapshot, which retires the log so far.",
            call -> start(call, "Background append only file rewriting"))
        .with(ADMIN);
    table
        .other(
            "LASTSAVE",
            "",
            "Gives the Unix time of the last snapshot.",
            call -> call.reply().integer(persistence.lastSave().atMillis() / 1000))
        .with(ADMIN, FAST, WHILE_LOADING);
    table
        .other(
            "SHUTDOWN",
            "[NOSAVE | SAVE] [NOW] [FORCE] [ABORT]",
            "Saves, if there are save rules, and stops the server.",
            this::shutDown)
        .with(ADMIN, NO_TRANSACTION, WHILE_LOADING);
  }

  static void answer(ReplyWriter reply, boolean succeeded, String success, String error) {
    if (!succeeded) {
      throw new CommandException(error);
    }
    reply.simple(success);
  }

  private void save(ClientCall call) {
    if (requestIsRunning()) {
      throw new CommandException(IN_PROGRESS);
    }
    call.await(
        persistence.save(false).finished(), (saved, reply) -> answer(reply, saved, "OK", FAILED));
  }

  private void backgroundSave(ClientCall call) {
    boolean schedules = call.is(1, "SCHEDULE");
    if (call.count() > (schedules ? 2 : 1)) {
      throw CommandException.syntax();
    }
    if (!schedules && requestIsRunning()) {
      throw new CommandException(IN_PROGRESS);
    }
    start(call, "Background saving");
  }

  private synchronized void start(ClientCall call, String what) {
    boolean waits = !persistence.isSaving() && call.canWait();
    // One that has not reached its instant will hold all that this client has written.
    if (requested == null || requested.started().isDone()) {
      requested = persistence.save(true);
    }
    if (waits) {
      // A snapshot that fails, early or late, says so in INFO, as in Redis.
      call.await(requested.started(), (started, reply) -> reply.simple(what + " started"));
    } else {
      call.reply().simple(what + " scheduled");
    }
  }

  private synchronized boolean requestIsRunning() {
    // INFO may already say that no snapshot is running.
    return requested != null && !requested.finished().isDone() && persistence.isSaving();
  }

  private void shutDown(ClientCall call) {
    boolean save = false;
    boolean noSave = false;
    boolean force = false;
    for (int i = 1; i < call.count(); i++) {
      switch (call.text(i).toUpperCase(Locale.ROOT)) {
        case "SAVE" -> save = true;
        case "NOSAVE" -> noSave = true;
        case "FORCE" -> force = true;
        case "NOW" -> {}
        case "ABORT" ->
            throw call.count() == 2
                ? new CommandException("ERR No shutdown in progress.")
                : CommandException.syntax();
        default -> throw CommandException.syntax();
      }
    }
    if (save && noSave) {
      throw CommandException.syntax();
    }
    Session session = call.session();
    call.await(
        lifecycle.stop(save || (!noSave && lifecycle.savesOnStop()), force),
        (stopped, reply) -> {
          if (!stopped) {
            throw new CommandException("ERR Errors trying to SHUTDOWN. Check logs.");
          }
          session.closeAfterReply();
        });
  }
}
