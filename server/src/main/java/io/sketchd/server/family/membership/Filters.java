package io.sketchd.server.family.membership;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.membership.AddResult;
import io.sketchd.sketches.membership.ChunkedDump;
import io.sketchd.sketches.membership.MembershipFilter;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What the Bloom and the cuckoo commands do alike. The key is always argument 1. */
final class Filters {
  static final String NOT_FOUND = "ERR not found";
  static final String KEY_EXISTS = "ERR item exists";
  static final String UNKNOWN_ARGUMENT = "Unknown argument received";

  /** The cursor of a dump's header. A chunk's is this plus the position of the chunk's end. */
  static final long HEADER_CURSOR = 1;

  private Filters() {}

  static void requireNoKey(Call call, ValueType<?> type) {
    if (call.read(1, type) != null) {
      throw new CommandException(KEY_EXISTS);
    }
  }

  static void requireCount(Call call, int min, int max) {
    if (call.count() < min || call.count() > max) {
      throw call.wrongArity();
    }
  }

  /** Returns {@code index}, if the request has such an argument. */
  static int required(Call call, int index) {
    if (index >= call.count()) {
      throw call.wrongArity();
    }
    return index;
  }

  /** Returns one letter of an argument in upper case, or 0 past its end. */
  static int letter(Call call, int index, int at) {
    return at < call.length(index) ? call.data()[call.offset(index) + at] & ~('a' - 'A') : 0;
  }

  /** Answers MEXISTS, for which a missing filter is an empty one. */
  static void replyExistsEach(Call call, @Nullable MembershipFilter filter) {
    ItemArguments items = new ItemArguments(call, 2);
    boolean[] answers = filter == null ? new boolean[items.size()] : filter.mightContainEach(items);
    ReplyWriter reply = call.reply();
    reply.array(answers.length);
    for (boolean answer : answers) {
      reply.bool(answer);
    }
  }

  /** Answers an add of one item. */
  static void replyAdded(Call call, AddResult result, String fullError) {
    if (result == AddResult.FULL) {
      throw new CommandException(fullError);
    }
    if (result == AddResult.PRESENT) {
      call.unchanged();
    }
    call.reply().bool(result == AddResult.ADDED);
  }

  /** Answers an add of several items to a Bloom filter. */
  static void replyAddedEach(Call call, AddResult[] results, boolean scaling) {
    // Redis's reply ends with the first item that a non-scaling filter refuses.
    int refused = scaling ? -1 : Arrays.asList(results).indexOf(AddResult.FULL);
    int count = refused < 0 ? results.length : refused + 1;
    ReplyWriter reply = call.reply();
    reply.array(count);
    for (int i = 0; i < count; i++) {
      if (results[i] == AddResult.FULL) {
        call.replyError(fullError(scaling));
      } else {
        reply.bool(results[i] == AddResult.ADDED);
      }
    }
  }

  /** Returns what a Bloom filter that has no room answers. */
  static String fullError(boolean scaling) {
    return scaling ? "ERR problem inserting into filter" : "ERR non scaling filter is full";
  }

  /** Keeps a batch that added nothing out of the log. */
  static void noteChanges(Call call, AddResult[] results) {
    for (AddResult result : results) {
      if (result == AddResult.ADDED) {
        return;
      }
    }
    call.unchanged();
  }

  /** Answers SCANDUMP and returns true, unless the dump has ended. */
  static boolean replyChunk(Call call, ChunkedDump filter, long cursor) {
    if (cursor != 0) {
      call.expectWork(FilterWork.ofDumping(filter.chunkRoom(cursor - HEADER_CURSOR)));
    }
    byte[] chunk = cursor == 0 ? filter.dumpHeader() : filter.dumpChunk(cursor - HEADER_CURSOR);
    if (chunk.length == 0) {
      return false;
    }
    ReplyWriter reply = call.reply();
    reply.array(2);
    reply.integer(cursor == 0 ? HEADER_CURSOR : cursor + chunk.length);
    reply.bulk(chunk);
    return true;
  }
}
