package io.sketchd.server.dispatch;

import io.sketchd.protocol.Request;
import io.sketchd.server.acl.KeyPattern;
import io.sketchd.server.acl.Profile;
import io.sketchd.server.acl.User;
import io.sketchd.server.acl.Users;
import io.sketchd.server.command.Arguments;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.InnerCommand;
import io.sketchd.server.command.KeySpec;
import io.sketchd.server.session.Session;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.stats.Statistics.Event;
import io.sketchd.server.text.Glob;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Holds requests to their users' rules, on one thread. Allowing one allocates nothing. */
public final class Authorizer {
  private static final String CHANGED_RULES =
      "NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC"
          + " call. This command is no longer allowed for the following reason: no permission to ";

  /**
   * What a user may not do.
   *
   * @param key the index in the request of the key that is denied, or 0 if the command is
   */
  private record Denial(Command command, Request request, int key) {}

  private final Users users;
  private final CommandTable table;
  private final Statistics statistics;
  private final Glob glob = new Glob(new byte[0], CommandException::new);

  public Authorizer(Users users, CommandTable table, Statistics statistics) {
    this.users = users;
    this.table = table;
    this.statistics = statistics;
  }

  /** Returns why a user may not run a request, naming the key if it is one; or else null. */
  public @Nullable String explain(User user, Command command, Request request) {
    Denial denial = denial(user.profile(), command, request);
    if (denial == null) {
      return null;
    }
    return denial.key == 0
        ? commandRefusal(user, denial.command)
        : "User %s has no permissions to access the '%s' key"
            .formatted(user.name(), denial.request.text(denial.key, Arguments.MAX_TEXT));
  }

  /** Tells whether a client may read a key that its command has come upon, and did not name. */
  public boolean mayRead(Session client, byte[] key) {
    User user = client.user();
    return user != null && allowsKey(user.profile(), KeyPattern.READ, key, 0, key.length);
  }

  /** Throws the refusal, unless the client may run this request, whose arity must be right. */
  void require(Session client, Command command, Request request) {
    User user = client.ordinaryUser();
    if (user == null || !user.isUnrestricted()) {
      examine(client, command, request);
    }
  }

  /** Returns the error for a queued command that has since been forbidden, or null. */
  @Nullable String refusalAtExec(Session client, Command command, Request request) {
    User user = client.user();
    if (user == null || user.isUnrestricted()) {
      return null;
    }
    Denial denial = judge(user, command, request);
    if (denial == null) {
      return null;
    }
    return CHANGED_RULES
        + (denial.key == 0 ? "execute the command or subcommand" : "touch the specified keys");
  }

  /** Returns the error for a request of a client that has authenticated, or null if it may run. */
  @Nullable String refusal(Session client, Command command, Request request) {
    User user = client.user();
    if (user == null || user.isUnrestricted()) {
      return null;
    }
    Denial denial = judge(user, command, request);
    if (denial == null) {
      return null;
    }
    return denial.key == 0
        ? "NOPERM " + commandRefusal(user, denial.command)
        : "NOPERM No permissions to access a key";
  }

  private void examine(Session client, Command command, Request request) {
    if (client.user() == null) {
      // The password may have been removed since the client connected.
      client.setUser(users.anonymous());
    }
    User user = client.user();
    if (user == null && !command.is(Flag.NO_AUTH)) {
      throw new CommandException("NOAUTH Authentication required.");
    }
    String refusal = refusal(client, command, request);
    if (refusal != null) {
      if (user != null && user.isDeleted()) {
        // It authenticated just as the user's other clients were being dropped.
        client.closeAfterReply();
      }
      throw new CommandException(refusal);
    }
    if (client.isOnlyListening() && !command.is(Flag.WHILE_SUBSCRIBED)) {
      throw new CommandException(
          "ERR Can't execute '"
              + command.name()
              + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this"
              + " context");
    }
  }

  /** As {@link #denial}, and counts it. */
  private @Nullable Denial judge(User user, Command command, Request request) {
    Denial denial = denial(user.profile(), command, request);
    if (denial != null) {
      statistics.count(denial.key == 0 ? Event.COMMANDS_DENIED : Event.KEYS_DENIED, 1);
    }
    return denial;
  }

  private @Nullable Denial denial(Profile profile, Command command, Request request) {
    Denial denial = ownDenial(profile, command, request);
    if (denial != null || command.innerAt() == 0) {
      return denial;
    }
    // The handler refuses an inner command that is malformed, or that runs yet another.
    Request innerRequest = InnerCommand.requestIn(request, command.innerAt());
    Command inner = table.find(innerRequest);
    return inner == null || !inner.acceptsCount(innerRequest.count())
        ? null
        : ownDenial(profile, inner, innerRequest);
  }

  private @Nullable Denial ownDenial(Profile profile, Command command, Request request) {
    if (!allowsCommand(profile, command)) {
      return new Denial(command, request, 0);
    }
    int key = deniedKey(profile, command, request);
    return key == 0 ? null : new Denial(command, request, key);
  }

  private static boolean allowsCommand(Profile profile, Command command) {
    return profile.allowsCommand(command.id()) || command.is(Flag.NO_AUTH);
  }

  /** Returns the index of the first key that the profile does not allow, or 0. */
  private int deniedKey(Profile profile, Command command, Request request) {
    for (int run = 0; run < command.keySpecCount(); run++) {
      KeySpec spec = command.keySpec(run);
      int needed = permissionsFor(spec, command, request);
      for (int i = spec.first(), end = spec.end(request); i < end; i += spec.step()) {
        if (!allowsKey(profile, needed, request.data(), request.offset(i), request.length(i))) {
          return i;
        }
      }
    }
    return 0;
  }

  /** Returns what a pattern must grant on these keys; 0 if either permission will do. */
  private static int permissionsFor(KeySpec keys, Command command, Request request) {
    if (!command.is(Flag.WRITE)) {
      return command.is(Flag.METADATA) ? 0 : KeyPattern.READ;
    }
    return switch (keys.role()) {
      case SOURCE -> KeyPattern.READ;
      case NEW_NAME -> KeyPattern.WRITE;
      case SUBJECT -> KeyPattern.WRITE | (command.reveals(request) ? KeyPattern.READ : 0);
    };
  }

  private boolean allowsKey(Profile profile, int needed, byte[] data, int offset, int length) {
    List<KeyPattern> patterns = profile.keyPatterns();
    for (int i = 0; i < patterns.size(); i++) {
      KeyPattern pattern = patterns.get(i);
      if (pattern.grants(needed) && matches(pattern, data, offset, length)) {
        return true;
      }
    }
    return false;
  }

  private boolean matches(KeyPattern pattern, byte[] data, int offset, int length) {
    try {
      return glob.restart(pattern.glob()).matches(data, offset, length);
    } catch (CommandException tooSlow) {
      return false;
    }
  }

  private static String commandRefusal(User user, Command command) {
    return "User %s has no permissions to run the '%s' command"
        .formatted(user.name(), command.name());
  }
}
