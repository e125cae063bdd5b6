package io.sketchd.server.family.membership;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.membership.AddResult;
import io.sketchd.sketches.membership.CountingBloomFilter;
import io.sketchd.sketches.membership.CountingFilter;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The commands that counting Bloom filters and quotient filters have in common. */
final class CountingHandlers {
  static final int FIRST_ITEM = 2;

  /** Where CREATE's options start, after its key, error and capacity. */
  static final int FIRST_OPTION = 4;

  private CountingHandlers() {}

  /** Adds the prefix's EXISTS, COUNT and DEL. */
  static void register(
      CommandTable table, String prefix, ValueType<? extends CountingFilter> type) {
    table
        .read(
            prefix + ".EXISTS",
            "key item...",
            "Tells for each item whether it may be there.",
            call -> exists(call, call.read(1, type)))
        .with(FAST);
    table
        .read(
            prefix + ".COUNT",
            "key item...",
            "Estimates each item's copies.",
            call -> count(call, call.read(1, type)))
        .with(FAST);
    table
        .write(
            prefix + ".DEL",
            "key item...",
            "Deletes one copy of each item, which must have been added.",
            call -> delete(call, call.update(1, type, SketchHandlers.NO_KEY)))
        .with(FAST, FREES);
  }

  static double errorRate(Call call) {
    return Parameters.between(call, 2, "error", 0, 1);
  }

  static long capacity(Call call, long max) {
    return Parameters.integer(call, 3, "capacity", 1, max);
  }

  /** Ends a CREATE whose arguments are each in range, though {@code size} may refuse the whole. */
  static <F> void create(Call call, ValueType<F> type, LongSupplier size, Supplier<F> factory) {
    long bytes;
    try {
      bytes = size.getAsLong();
    } catch (IllegalArgumentException errorTooSmall) {
      throw CommandException.refusal(errorTooSmall);
    }
    SketchHandlers.create(call, type, bytes, factory);
  }

  /** Adds the items to a filter that has room for them, and answers which were new. */
  static void add(Call call, CountingFilter filter) {
    ReplyWriter reply = replyForEach(call, filter);
    for (int i = FIRST_ITEM; i < call.count(); i++) {
      reply.bool(filter.add(call.data(), call.offset(i), call.length(i)) == AddResult.ADDED);
    }
  }

  private static void exists(Call call, @Nullable CountingFilter filter) {
    ReplyWriter reply = replyForEach(call, filter);
    for (int i = FIRST_ITEM; i < call.count(); i++) {
      reply.bool(copies(call, filter, i) > 0);
    }
  }

  private static void count(Call call, @Nullable CountingFilter filter) {
    ReplyWriter reply = replyForEach(call, filter);
    for (int i = FIRST_ITEM; i < call.count(); i++) {
      reply.integer(copies(call, filter, i));
    }
  }

  private static void delete(Call call, CountingFilter filter) {
    ReplyWriter reply = replyForEach(call, filter);
    boolean changed = false;
    for (int i = FIRST_ITEM; i < call.count(); i++) {
      boolean found = filter.remove(call.data(), call.offset(i), call.length(i));
      reply.bool(found);
      changed |= found;
    }
    if (!changed) {
      call.unchanged();
    }
  }

  private static long copies(Call call, @Nullable CountingFilter filter, int item) {
    return filter == null
        ? 0
        : filter.estimateCount(call.data(), call.offset(item), call.length(item));
  }

  /** Starts a reply with an answer for each item. Only a Bloom filter's items can take long. */
  private static ReplyWriter replyForEach(Call call, @Nullable CountingFilter filter) {
    if (filter instanceof CountingBloomFilter bloom) {
      call.expectWork(FilterWork.ofItems(bloom, call.count() - FIRST_ITEM));
    }
    ReplyWriter reply = call.reply();
    reply.array(call.count() - FIRST_ITEM);
    return reply;
  }
}
