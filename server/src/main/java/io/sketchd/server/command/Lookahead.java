package io.sketchd.server.command;

import io.sketchd.protocol.Request;
import io.sketchd.server.keyspace.KeyPrefetcher;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.sketches.internal.Prefetchable;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The next requests of a pipeline, examined together before any of them runs.
 *
 * <p>Run one by one, each would wait in turn for its key's entry and then for its sketch's memory,
 * which is most of its time. Here those loads are issued side by side. Their results are thrown
 * away, so nothing that a command does depends on this class, except its own name and key's hash.
 */
public final class Lookahead {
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
  private final long[] locations = new long[DEPTH];
  private final @Nullable Object[] values = new Object[DEPTH];

  // Only so that the loads have an effect.
  @SuppressWarnings("unused")
  private int sink;

  public Lookahead(Engine engine) {
    table = engine.table();
    keyspace = engine.keyspace();
    keys = new KeyPrefetcher(keyspace);
    Arrays.setAll(requests, i -> new Request());
  }

  /** Returns the views for the parser to fill. */
  public Request[] requests() {
    return requests;
  }

  /** Examines the first {@code count} requests. */
  public void prepare(int count, int database) {
    for (int i = 0; i < count; i++) {
      Request request = requests[i];
      Command command = table.find(request);
      commandIds[i] = command == null ? -1 : command.id();
      hashes[i] =
          request.count() > KEY
              ? keyspace.hash(request.data(), request.offset(KEY), request.length(KEY))
              : 0;
    }
    if (count > 1) {
      keys.guessValues(database, hashes, values, count);
      prefetchItems(count);
      // A value that has been deleted must not be kept alive from here.
      Arrays.fill(values, null);
    }
  }

  /** Lets go of the buffer that the last requests were in, which may be large. */
  public void forget() {
    Arrays.stream(requests).forEach(request -> request.reset(NO_BYTES));
  }

  @Nullable Command command(int index) {
    return commandIds[index] < 0 ? null : table.byId(commandIds[index]);
  }

  /** Returns the hash of a request's argument 1, if it has one. */
  long firstArgumentHash(int index) {
    return hashes[index];
  }

  private void prefetchItems(int count) {
    for (int i = 0; i < count; i++) {
      Request request = requests[i];
      if (request.count() > ITEM && values[i] instanceof Prefetchable sketch) {
        locations[i] = sketch.locate(request.data(), request.offset(ITEM), request.length(ITEM));
      } else {
        values[i] = null;
      }
    }
    int loaded = 0;
    for (int i = 0; i < count; i++) {
      if (values[i] instanceof Prefetchable sketch) {
        loaded += sketch.touch(locations[i]);
      }
    }
    sink = loaded;
  }
}
