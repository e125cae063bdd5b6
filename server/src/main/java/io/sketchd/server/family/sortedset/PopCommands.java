package io.sketchd.server.family.sortedset;

import static io.sketchd.server.command.Command.Flag.BLOCKING;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.command.Command.Flag.REVEALS;
import static io.sketchd.server.family.sortedset.SortedSetType.SORTED_SET;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Arguments;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.sketches.ordered.ScoredSet;
import java.util.List;

/** Commands that take members from one end of a sorted set, waiting for some if asked to. */
final class PopCommands {
  private static final String MULTI_POP = "numkeys key... (MIN | MAX) [COUNT count]";

  /** The arguments of ZMPOP, and of BZMPOP after its timeout. */
  private record MultiPop(int firstKey, int keyCount, boolean highest, long count) {
    static MultiPop parse(Arguments arguments, int index) {
      long keys =
          arguments.integer(index, 1, Long.MAX_VALUE, "ERR numkeys should be greater than 0");
      if (keys >= arguments.count() - index - 1) {
        throw CommandException.syntax();
      }
      int next = index + 1 + (int) keys;
      boolean highest = arguments.is(next, "MAX");
      if (!highest && !arguments.is(next, "MIN")) {
        throw CommandException.syntax();
      }
      next++;
      long count = 1;
      if (arguments.is(next, "COUNT") && next + 1 < arguments.count()) {
        count =
            arguments.integer(next + 1, 1, Long.MAX_VALUE, "ERR count should be greater than 0");
        next += 2;
      }
      if (next < arguments.count()) {
        throw CommandException.syntax();
      }
      return new MultiPop(index + 1, (int) keys, highest, count);
    }

    /** Returns the same request, for one key. */
    Request forKey(byte[] key) {
      return Request.of(
          List.of(
              ascii("ZMPOP"),
              ascii("1"),
              key,
              ascii(highest ? "MAX" : "MIN"),
              ascii("COUNT"),
              ascii(Long.toString(count))));
    }
  }

  private PopCommands() {}

  static void register(CommandTable table) {
    table
        .write(
            "ZPOPMIN",
            "key [count]",
            "Removes and gives the members with the lowest scores.",
            call -> pop(call, false))
        .with(FAST, FREES, REVEALS);
    table
        .write(
            "ZPOPMAX",
            "key [count]",
            "Removes and gives the members with the highest scores.",
            call -> pop(call, true))
        .with(FAST, FREES, REVEALS);
    table
        .write(
            "ZMPOP",
            MULTI_POP,
            "Removes and gives members from one end of the first set that exists.",
            PopCommands::multiPop)
        .with(FREES, REVEALS, METERED);
    table
        .write(
            "BZPOPMIN",
            "key... timeout",
            "Removes and gives the lowest member of the first set that exists, or waits for one.",
            call -> blockingPop(call, false))
        .with(FAST, FREES, BLOCKING, REVEALS);
    table
        .write(
            "BZPOPMAX",
            "key... timeout",
            "Removes and gives the highest member of the first set that exists, or waits for one.",
            call -> blockingPop(call, true))
        .with(FAST, FREES, BLOCKING, REVEALS);
    table
        .write(
            "BZMPOP",
            "timeout " + MULTI_POP,
            "Does what ZMPOP does, or waits until it can.",
            PopCommands::blockingMultiPop)
        .with(FREES, BLOCKING, REVEALS, METERED);
  }

  private static void pop(Call call, boolean highest) {
    if (call.count() > 3) {
      throw CommandException.syntax();
    }
    boolean counted = call.count() == 3;
    long count =
        counted
            ? call.integer(2, 0, Long.MAX_VALUE, "ERR value is out of range, must be positive")
            : 1;
    ScoredSet set = call.update(1, SORTED_SET);
    if (set == null) {
      call.reply().array(0);
      return;
    }
    Slice slice = Slice.whole(set, highest).limit(0, count);
    slice.write(call, counted ? Listing.usual(call.reply(), true) : Listing.FLAT);
    slice.remove(call);
  }

  private static void blockingPop(Call call, boolean highest) {
    int keyCount = call.count() - 2;
    long timeout = timeoutMillis(call, call.count() - 1);
    for (int key = 1; key <= keyCount; key++) {
      ScoredSet set = call.update(key, SORTED_SET);
      if (set != null) {
        Slice slice = Slice.whole(set, highest).limit(0, 1);
        startKeyedReply(call, 3, key);
        slice.forEach(Listing.FLAT.writer(call.reply()));
        slice.remove(call);
        return;
      }
    }
    byte[] name = call.bytes(0);
    call.block(1, keyCount, SORTED_SET, timeout, key -> Request.of(List.of(name, key, ascii("0"))));
  }

  private static void multiPop(Call call) {
    if (!popFromFirst(call, MultiPop.parse(call, 1))) {
      call.reply().nilArray();
    }
  }

  private static void blockingMultiPop(Call call) {
    MultiPop pop = MultiPop.parse(call, 2);
    long timeout = timeoutMillis(call, 1);
    if (!popFromFirst(call, pop)) {
      call.block(pop.firstKey(), pop.keyCount(), SORTED_SET, timeout, pop::forKey);
    }
  }

  /** Answers from the first key that exists, and tells whether there was one. */
  private static boolean popFromFirst(Call call, MultiPop pop) {
    for (int key = pop.firstKey(); key < pop.firstKey() + pop.keyCount(); key++) {
      ScoredSet set = call.update(key, SORTED_SET);
      if (set != null) {
        Slice slice = Slice.whole(set, pop.highest()).limit(0, pop.count());
        startKeyedReply(call, 2, key);
        slice.write(call, Listing.PAIRS);
        slice.remove(call);
        return true;
      }
    }
    return false;
  }

  private static void startKeyedReply(Call call, int elements, int key) {
    call.reply().array(elements);
    call.reply().bulk(call.data(), call.offset(key), call.length(key));
  }

  /** Reads seconds, rounding up so that a short timeout does not become 0, which means none. */
  private static long timeoutMillis(Call call, int index) {
    double millis =
        Math.ceil(1000 * call.decimal(index, "ERR timeout is not a float or out of range"));
    if (millis < 0) {
      throw new CommandException("ERR timeout is negative");
    }
    if ((long) millis > Long.MAX_VALUE - call.now()) {
      throw new CommandException("ERR timeout is out of range");
    }
    return (long) millis;
  }

  private static byte[] ascii(String text) {
    return text.getBytes(US_ASCII);
  }
}
