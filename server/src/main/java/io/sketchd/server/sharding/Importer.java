package io.sketchd.server.sharding;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.cluster.Move;
import io.sketchd.server.cluster.Offer;
import io.sketchd.server.cluster.Refused;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.execute.ForeignWriter;
import io.sketchd.server.group.Fields;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.memory.MemoryLedger;
import io.sketchd.server.replication.Packet;
import io.sketchd.server.storage.log.LogRecord;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The target's side of moves, up to the point at which it is prepared. Each method may wait. */
final class Importer {
  /** A move under way. Another leader could not go on with it, so it is this lead's alone. */
  private static final class Arrival {
    final Steward steward;
    final Move move;
    final Freight.In freight = new Freight.In();
    long flushes;
    long sequence;

    Arrival(Steward steward, Move move) {
      this.steward = steward;
      this.move = move;
    }
  }

  /**
   * Its own clients come first, so a shard gives up a move before it would refuse them or evict.
   */
  private static final long MAX_FULL_PERCENT = 95;

  /** The source's time comes with its keys, and would expire this shard's own early. */
  private static final long MAX_CLOCK_LEAD_MILLIS = 60_000;

  private final Workshop shop;
  private final Keyspace keyspace;

  @GuardedBy("this")
  private final ForeignWriter writer;

  @GuardedBy("this")
  private @Nullable Arrival arrival;

  Importer(Workshop shop) {
    this.shop = shop;
    keyspace = shop.store.keyspace();
    writer = new ForeignWriter(shop.store);
  }

  /** Step 1. */
  synchronized void accept(Steward steward, Packet packet) throws IOException {
    Fields terms = packet.fields();
    long targetEpoch = terms.number("target-epoch");
    Offer offer = packet.parseBody(text -> parseOffer(text, targetEpoch));
    requireCompatible(terms);
    long bytes = terms.number("bytes");
    Arrival fresh = new Arrival(steward, offer.move());
    steward.noteSourceHeard();
    steward.scribe.commit(
        state -> {
          ShardState next = state.importing(offer);
          if (shop.allKeys.bytesIn(offer.move().slots()) > 0) {
            throw new Refused(
                "it has a lost shard's keys in those slots; run 'sketchd cluster adopt' first");
          }
          requireRoom(bytes);
          fresh.flushes = keyspace.flushes();
          return next;
        });
    arrival = fresh;
  }

  /** Step 2, and after the last parcel, step 4. A failure ends the move. */
  synchronized void take(Steward steward, Packet packet, boolean isLast) throws IOException {
    long moveId = packet.fields().number("move");
    Arrival own = arrival;
    if (own == null || own.steward != steward || own.move.id() != moveId) {
      throw new Refused("the move has been given up");
    }
    try {
      steward.noteSourceHeard();
      unload(own, packet);
      if (isLast) {
        steward.scribe.commit(state -> prepare(own, state));
        arrival = null;
      } else {
        steward.lead.confirm();
      }
      steward.noteSourceHeard();
    } catch (IOException e) {
      arrival = null;
      steward.scribe.commit(state -> state.abandoned(moveId));
      steward.wake();
      throw e;
    }
  }

  @GuardedBy("this")
  private void unload(Arrival own, Packet packet) throws IOException {
    if (packet.fields().number("sequence") != own.sequence++) {
      throw new Refused("a parcel is missing");
    }
    requireCompatible(packet.fields());
    shop.store.clock().advanceTo(packet.fields().number("clock"));
    ForeignWriter writes = writer;
    try {
      own.freight.read(packet.body(), frame -> run(frame, own, writes));
    } finally {
      writes.release();
    }
  }

  private void run(Freight.Frame frame, Arrival own, ForeignWriter writes) throws IOException {
    if (frame.kind() == Freight.Kind.SETTINGS) {
      writes.useSettings(LogRecord.settingsIn(frame.words()));
      return;
    }
    writes.write(
        frame.words(),
        frame.time(),
        frame.seed(),
        frame.kind() == Freight.Kind.LONG_WRITE,
        keys -> {
          requireUnderWay(own);
          if (keys.slot() < 0 || !own.move.slots().contains(keys.slot())) {
            throw new Refused("a write is not for the slots that move");
          }
        });
  }

  private ShardState prepare(Arrival own, ShardState state) throws IOException {
    requireUnderWay(own);
    if (own.freight.isInsideFrame()) {
      throw new Refused("a write is cut short");
    }
    return state.prepared(own.move.id());
  }

  /** It is good for as long as any key is held. */
  private void requireUnderWay(Arrival own) throws IOException {
    own.steward.lead.requireCurrent();
    ShardState state = keyspace.holdings().state();
    if (state == null || !state.isAt(own.move.id(), Move.Step.IMPORTING)) {
      throw new Refused("the move has been given up");
    }
    if (keyspace.flushes() != own.flushes) {
      throw new Refused("it has been flushed");
    }
    requireRoom(0);
  }

  private void requireRoom(long bytes) throws Refused {
    MemoryLedger memory = keyspace.memory();
    if (memory.used() + bytes > memory.limit() / 100 * MAX_FULL_PERCENT) {
      throw new Refused(
          "it is short of memory: its keys would take %d bytes, over %d%% of its 'maxmemory' of %d"
              .formatted(memory.used() + bytes, MAX_FULL_PERCENT, memory.limit()));
    }
  }

  private void requireCompatible(Fields terms) throws IOException {
    if (terms.number("write-version") != shop.store.persistence().log().writeVersion()) {
      throw new Refused("the two shards run different releases; finish the upgrade first");
    }
    long aheadMillis = terms.number("clock") - shop.store.clock().read();
    if (aheadMillis > MAX_CLOCK_LEAD_MILLIS) {
      throw new Refused("the source's clock is " + aheadMillis / 1000 + " s ahead of its own");
    }
  }

  private static Offer parseOffer(String text, long targetEpoch) {
    int end = text.indexOf('\n');
    return new Offer(
        Shard.parse(text.substring(0, Math.max(0, end))),
        Move.parse(text.substring(end + 1)),
        targetEpoch);
  }
}
