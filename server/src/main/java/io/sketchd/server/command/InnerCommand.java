package io.sketchd.server.command;

import io.sketchd.protocol.Request;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;

/**
 * A command that another names in its arguments, and runs on its own key. ACLs must allow both.
 * Locking, memory limits and the log apply to the outer one, and so to both.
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

  /** Returns the request that another holds from an argument on, with the key put in. */
  public static Request requestIn(Request outer, int index) {
    Request request = new Request();
    request.reset(outer.data());
    request.add(outer.offset(index), outer.length(index));
    request.add(outer.offset(KEY), outer.length(KEY));
    for (int i = index + 1; i < outer.count(); i++) {
      request.add(outer.offset(i), outer.length(i));
    }
    return request;
  }

  /**
   * Reads the command that the call's row says it runs, which is written without its key. Fails
   * unless it is known, has the right number of arguments, and works on that key alone.
   */
  public static InnerCommand of(Call call) {

    int index = call.command().innerAt();
    Request request = requestIn(call.request, index);
    Command command = call.commandOf(request);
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
    call.withoutReplies(() -> run(span));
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
