package io.sketchd.server.dispatch;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.KeyPrefetcher;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.text.ShortBytes;
import io.sketchd.sketches.internal.memory.Prefetchable;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The next requests of a pipeline, examined together before any of them runs.
 *
 * <p>Run one by one, each would wait in turn for its key's entry and then for its sketch's memory,
 * which is most of its time. Here those loads are issued side by side. Their results are thrown
 * away, so nothing that a command does depends on this class, except its own name and key's hash.
 */
final class Lookahead {
  /**
   * Enough to keep the processor's miss buffers full, and little enough to stay in its L1 cache.
   */
  private static final int DEPTH = 32;

  private static final byte[] NO_BYTES = {};
  private static final int KEY = 1;
  private static final int ITEM = 2;

  private final CommandTable table;
  private final Keyspace keyspace;
  private final KeyPrefetcher keys;
  private final Request[] requests = new Request[DEPTH];
  private final int[] commandIds = new int[DEPTH];
  private final long[] hashes = new long[DEPTH];
  private final long[] places = new long[DEPTH * Prefetchable.MAX_PLACES];
  private int count;

  // A run is requests in a row with the same name and key, which are looked up once for all.
  private final int[] runEnds = new int[DEPTH];
  private final long[] runHashes = new long[DEPTH];
  private final int[] runPlaceEnds = new int[DEPTH];
  private @Nullable Object[] runValues = new Object[DEPTH];

  // Only so that the loads have an effect.
  @SuppressWarnings("unused")
  private int sink;

  Lookahead(CommandTable table, Keyspace keyspace) {
    this.table = table;
    this.keyspace = keyspace;
    keys = new KeyPrefetcher(keyspace);
    Arrays.setAll(requests, i -> new Request());
  }

  /** Returns the views for the parser to fill. */
  Request[] requests() {
    return requests;
  }

  /** Examines the first {@code count} requests. */
  void prepare(int count, int database) {
    this.count = count;
    int runs = 0;
    for (int i = 0; i < count; i++) {
      Request request = requests[i];
      if (i > 0 && startAlike(requests[i - 1], request)) {
        commandIds[i] = commandIds[i - 1];
      } else {
        Command command = table.find(request);
        commandIds[i] = command == null ? -1 : command.id();
        runHashes[runs++] =
            request.count() > KEY
                ? keyspace.hash(request.data(), request.offset(KEY), request.length(KEY))
                : 0;
      }
      hashes[i] = runHashes[runs - 1];
      runEnds[runs - 1] = i + 1;
    }
    if (count > 1) {
      keys.guessValues(database, runHashes, runValues, runs);
      prefetchItems(runs);
    }
  }

  /** Replaces the scratch space, and lets go of the last requests' buffer, which may be large. */
  void renew() {
    runValues = new Object[DEPTH];
    Arrays.stream(requests).forEach(request -> request.reset(NO_BYTES));
  }

  @Nullable Command command(int index) {
    return commandIds[index] < 0 ? null : table.byId(commandIds[index]);
  }

  /** Returns the hash of a request's argument 1, if it has one. */
  long firstArgumentHash(int index) {
    return hashes[index];
  }

  /** Tells whether the next request is of the same command as this one. */
  boolean isRepeated(int index) {
    return index + 1 < count && commandIds[index + 1] == commandIds[index];
  }

  /** Compares the names, the keys and what lies between them, as one range of the shared array. */
  private static boolean startAlike(Request last, Request next) {
    return last.count() > KEY
        && next.count() > KEY
        && last.length(0) == next.length(0)
        && last.length(KEY) == next.length(KEY)
        && ShortBytes.equal(
            next.data(),
            last.offset(0),
            next.data(),
            next.offset(0),
            next.offset(KEY) + next.length(KEY) - next.offset(0));
  }

  private void prefetchItems(int runs) {
    int used = 0;
    for (int run = 0, first = 0; run < runs; first = runEnds[run++]) {
      if (runValues[run] instanceof Prefetchable sketch) {
        for (int i = first; i < runEnds[run]; i++) {
          Request request = requests[i];
          if (request.count() > ITEM) {
            used =
                sketch.locate(
                    request.data(), request.offset(ITEM), request.length(ITEM), places, used);
          }
        }
      }
      runPlaceEnds[run] = used;
    }
    int loaded = 0;
    for (int run = 0, from = 0; run < runs; from = runPlaceEnds[run++]) {
      if (runPlaceEnds[run] > from && runValues[run] instanceof Prefetchable sketch) {
        loaded += sketch.touch(places, from, runPlaceEnds[run]);
      }
      // A value that has been deleted must not be kept alive from here.
      runValues[run] = null;
    }
    sink = loaded;
  }
}
