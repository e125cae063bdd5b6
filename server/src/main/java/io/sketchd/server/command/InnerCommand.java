package io.sketchd.server.command;

import io.sketchd.protocol.Request;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;

/**
 * A command that another names in its arguments, and runs on its own key. It is held to the ACLs
 * here. Locking, memory limits and the log apply to the outer command, and so to it too.
 */
public final class InnerCommand {
  private static final int KEY = 1;

  private final Call call;
  private final Command command;
  private final Request request;

  private InnerCommand(Call call, Command command, Request request) {
    this.call = call;
    this.command = command;
    this.request = request;
  }

  /**
   * Reads the command that starts at an argument, and is written without its key. Fails unless it
   * is known, has the right number of arguments, works on that key alone, and is permitted.
   */
  public static InnerCommand at(Call call, int index) {
    Request request = new Request();
    request.reset(call.data());
    request.add(call.offset(index), call.length(index));
    request.add(call.offset(KEY), call.length(KEY));
    for (int i = index + 1; i < call.count(); i++) {
      request.add(call.offset(i), call.length(i));
    }
    Command command = call.engine().table().find(request);
    if (command == null) {
      throw new CommandException("ERR unknown command '" + call.text(index) + "'");
    }
    if (!command.acceptsCount(request.count())) {
      throw CommandException.wrongArity(command);
    }
    if (!hasOnlyTheKey(command, request)) {
      throw new CommandException(
          "ERR '" + command.name() + "' must work on this one key, and is written without it");
    }
    call.dispatcher().authorize(command, request);
    return new InnerCommand(call, command, request);
  }

  public Command command() {
    return command;
  }

  /** Runs it as a write at this time. */
  public void run(Moment moment) {
    call.time().givenMoment = moment;
    run();
  }

  /** Runs it as a read of this span. */
  public void run(Span span) {
    call.time().givenSpan = span;
    run();
  }

  /** Runs it as a read and drops the reply, so that any error comes before a reply is begun. */
  public void rehearse(Span span) {
    call.dispatcher().withoutReplies(() -> run(span));
  }

  private void run() {
    try {
      call.runInner(command, request);
    } finally {
      call.time().givenMoment = null;
      call.time().givenSpan = null;
    }
  }

  private static boolean hasOnlyTheKey(Command command, Request request) {
    KeySpec[] specs = command.keySpecs;
    return specs.length == 1 && specs[0].first() == KEY && specs[0].end(request) == KEY + 1;
  }
}
