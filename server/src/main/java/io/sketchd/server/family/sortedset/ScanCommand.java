package io.sketchd.server.family.sortedset;

import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.sortedset.SortedSetType.SORTED_SET;

import io.sketchd.protocol.DoubleText;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.ScanOptions;
import io.sketchd.sketches.ordered.MemberVisitor;
import io.sketchd.sketches.ordered.ScoredSet;
import java.util.BitSet;

/** ZSCAN. */
final class ScanCommand {
  private ScanCommand() {}

  static void register(CommandTable table) {
    table
        .read(
            "ZSCAN",
            "key cursor [MATCH pattern] [COUNT count]",
            "Lists some members and their scores, as one step of a walk over the set.",
            ScanCommand::scan)
        .with(METERED);
  }

  private static void scan(Call call) {
    // A bad cursor is refused before the key is looked at, and bad options only if it exists.
    ScanOptions.parseCursor(call, 2);
    ScoredSet set = call.read(1, SORTED_SET);
    ReplyWriter reply = call.reply();
    if (set == null) {
      start(reply, 0, 0);
      return;
    }
    ScanOptions options = ScanOptions.parse(call, 2, false);

    long members = Math.min(options.count(), set.size());
    MemberWork.expectAtRandom(call, set, members);
    call.expectWork(members * options.nanosPerText());
    // The reply starts with its length. Taking the step twice spares a copy of the members.
    BitSet matches = new BitSet();
    int[] met = {0};
    long next =
        step(
            set,
            options,
            (data, offset, length, score) ->
                matches.set(met[0]++, options.matches(data, offset, length)));
    start(reply, next, matches.cardinality());
    met[0] = 0;
    step(
        set,
        options,
        (data, offset, length, score) -> {
          if (matches.get(met[0]++)) {
            reply.bulk(data, offset, length);
            reply.bulk(DoubleText.toString(score));
          }
        });
  }

  private static long step(ScoredSet set, ScanOptions options, MemberVisitor visitor) {
    if (SortedSetType.fitsListpack(set)) {
      set.forEach(0, set.size(), visitor);
      return 0;
    }
    return set.scan(options.cursor(), (int) Math.min(options.count(), Integer.MAX_VALUE), visitor);
  }

  private static void start(ReplyWriter reply, long cursor, int members) {
    reply.array(2);
    reply.bulk(Long.toString(cursor));
    reply.array(2L * members);
  }
}
