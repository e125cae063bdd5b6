package io.sketchd.server.session;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import java.util.function.Consumer;

/** How the wait of a suspended client ends. Its own thread acts on it. */
public sealed interface Resumption {
  /** A reply has yet to be written. Writing it may throw a {@link CommandException}. */
  record Answer(Consumer<ReplyWriter> reply) implements Resumption {
    public static Answer failing(String error) {
      return new Answer(
          reply -> {
            throw new CommandException(error);
          });
    }
  }

  /** Another thread has run the command, and written this. */
  record Written(ReplyBuffer reply) implements Resumption {}

  /** The command has to be run again. */
  record Retry(Command command, Request request) implements Resumption {}
}
