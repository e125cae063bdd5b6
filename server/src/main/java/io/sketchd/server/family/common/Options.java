package io.sketchd.server.family.common;

import io.sketchd.server.command.Arguments;
import io.sketchd.server.command.CommandException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** A command's trailing options, in any order and any letter case, each at most once. */
public final class Options {
  private final Arguments call;
  private final Map<String, Integer> positions = new HashMap<>();

  private Options(Arguments call) {
    this.call = call;
  }

  /**
   * Reads the arguments from {@code from} on.
   *
   * @param allowed each a keyword, followed by a placeholder if it takes a value: {@code "SEED n"}
   */
  public static Options parse(Arguments call, int from, String... allowed) {
    Options options = new Options(call);
    for (int at = from; at < call.count(); at++) {
      String[] words = find(call, at, allowed);
      if (words.length > 1 && ++at == call.count()) {
        throw new CommandException("ERR " + words[0] + " needs a value");
      }
      if (options.positions.put(words[0], at) != null) {
        throw new CommandException("ERR " + words[0] + " is given twice");
      }
    }
    return options;
  }

  public boolean has(String keyword) {
    return positions.containsKey(keyword);
  }

  /** Fails if both options are given. */
  public void exclude(String one, String other) {
    if (has(one) && has(other)) {
      throw new CommandException("ERR " + one + " and " + other + " cannot be used together");
    }
  }

  public long integer(String keyword, long fallback, long min, long max) {
    Integer at = positions.get(keyword);
    return at == null ? fallback : Parameters.integer(call, at, keyword, min, max);
  }

  /** Returns an integer that must be one of two. */
  public int either(String keyword, int fallback, int other) {
    Integer at = positions.get(keyword);
    if (at == null || call.is(at, Integer.toString(fallback))) {
      return fallback;
    }
    if (call.is(at, Integer.toString(other))) {
      return other;
    }
    throw Parameters.invalid(keyword, other + " or " + fallback);
  }

  /** Returns a number strictly between two bounds. */
  public double between(String keyword, double fallback, double low, double high) {
    Integer at = positions.get(keyword);
    return at == null ? fallback : Parameters.between(call, at, keyword, low, high);
  }

  /** Returns an option that is there, given in seconds, as {@link Parameters#millis} does. */
  public long millis(String keyword) {
    return Parameters.millis(call, Objects.requireNonNull(positions.get(keyword)), keyword);
  }

  public long seed(long fallback) {
    return integer("SEED", fallback, Long.MIN_VALUE, Long.MAX_VALUE);
  }

  private static String[] find(Arguments call, int at, String... allowed) {
    return Arrays.stream(allowed)
        .map(option -> option.split(" ", -1))
        .filter(words -> call.is(at, words[0]))
        .findFirst()
        .orElseThrow(
            () ->
                new CommandException(
                    "ERR unknown option '"
                        + call.text(at)
                        + "'; allowed: "
                        + String.join(", ", allowed)));
  }
}
