package io.sketchd.server.command;

import org.jspecify.annotations.Nullable;

/**
 * The error that a command answers with. A handler may throw it only before it has changed a value
 * in place. What it has written of a reply, and the keys that it has set or removed, are taken
 * back.
 */
public final class CommandException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public static final String LOADING = "LOADING Redis is loading the dataset in memory";

  public static final String INTERNAL_ERROR =
      "ERR internal error; the server's log has the details";

  private final String reply;

  /** Creates an error from its whole text, code included, such as {@code "ERR no such key"}. */
  public CommandException(String reply) {
    this(reply, null);
  }

  public CommandException(String reply, @Nullable Throwable cause) {
    super(reply, cause, false, false);
    this.reply = reply;
  }

  /** Returns the error for arguments that a sketch has refused, in the sketch's own words. */
  public static CommandException refusal(RuntimeException cause) {
    return new CommandException("ERR " + cause.getMessage());
  }

  public static CommandException tooManyForSubcommand(String container, String subcommand) {
    return new CommandException(
        "ERR unknown subcommand or wrong number of arguments for '%s'. Try %s HELP."
            .formatted(subcommand, container));
  }

  public static CommandException noCluster() {
    return new CommandException("ERR This instance has cluster support disabled");
  }

  public static CommandException notInCluster(String command) {
    return new CommandException("ERR " + command + " is not allowed in cluster mode");
  }

  public static CommandException syntax() {
    return new CommandException("ERR syntax error");
  }

  public static CommandException wrongType() {
    return new CommandException(
        "WRONGTYPE Operation against a key holding the wrong kind of value");
  }

  public static CommandException noSuchKey() {
    return new CommandException("ERR no such key");
  }

  public static CommandException wrongArity(Command command) {
    return new CommandException(
        "ERR wrong number of arguments for '" + command.name() + "' command");
  }

  public String reply() {
    return reply;
  }
}
