package io.sketchd.server.sharding;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.sketchd.protocol.Request;
import io.sketchd.server.cluster.MoveRecords;
import io.sketchd.server.cluster.Offer;
import io.sketchd.server.cluster.Refused;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.command.Command;
import io.sketchd.server.group.Fields;
import io.sketchd.server.keyspace.SnapshotView;
import io.sketchd.server.replication.Lead;
import io.sketchd.server.replication.LogFollower;
import io.sketchd.server.replication.Packet;
import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import io.sketchd.server.storage.log.LogRecord;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The source's side of one move, up to the decision. What follows that is the {@link Steward}'s.
 */
final class Exporter {
  /** Requests wait while the slots are frozen, and Jedis gives up on one after two seconds. */
  private static final long MAX_FREEZE_NANOS = MILLISECONDS.toNanos(1500);

  /** The slots are frozen once the writes of a round take no longer than this to send. */
  private static final long SHORT_ROUND_NANOS = MILLISECONDS.toNanos(30);

  /** A round this small takes as long as one commit does, however much the writers are slowed. */
  private static final long SMALL_ROUND_BYTES = 64 * 1024;

  private static final long MAX_PAUSE_MILLIS = 256;
  private static final int MAX_SLOW_ROUNDS = 24;
  private static final long PARCEL_MILLIS = 10_000;
  private static final long ASSEMBLED_BYTES_PER_MILLI = 10_000;

  private final Workshop shop;
  private final Steward steward;
  private final Lead lead;
  private final long moveId = ThreadLocalRandom.current().nextLong(1, Long.MAX_VALUE);
  private final SlotSet slots;
  private final Shard target;
  private final Freight.Out freight = new Freight.Out(this::sendData);
  private final int writeVersion;
  private volatile long sentBytes;
  private long sequence;
  private boolean hasLongWork;
  private long assembledBytes;
  private OptionalLong frozenAt = OptionalLong.empty();
  private @Nullable IOException failure;

  // What was so at the instant of the copy.
  private long bytes;
  private Map<String, String> settings = Map.of();
  private @Nullable KeyPacker packer;

  Exporter(Workshop shop, Steward steward, SlotSet slots, Shard target) {
    this.shop = shop;
    this.steward = steward;
    this.slots = slots;
    this.target = target;
    lead = steward.lead;
    writeVersion = shop.store.persistence().log().writeVersion();
  }

  long id() {
    return moveId;
  }

  long sentBytes() {
    return sentBytes;
  }

  /** Returns how long ago the slots were frozen. */
  long frozenMillis() {
    return NANOSECONDS.toMillis(System.nanoTime() - frozenAt.orElseThrow());
  }

  /** Logs the move, or throws why this shard cannot begin it. */
  Offer begin() throws IOException {
    return steward
        .scribe
        .commit(
            state -> {
              bytes = shop.allKeys.bytesIn(slots);
              return state.sending(moveId, slots, target);
            })
        .offer();
  }

  /** Returns once the slots are given. If it throws, the caller has to abandon the move. */
  void run(Offer offer) throws IOException, InterruptedException {
    Map<String, String> terms =
        Map.of("bytes", Long.toString(bytes), "target-epoch", Long.toString(offer.targetEpoch()));
    ask(
        Courier.Topic.OFFER,
        Packet.describing(offer.source() + "\n" + offer.move()).with(terms),
        PARCEL_MILLIS);
    try (LogFollower log = lead.capture(slots, this::noteInstant, this::pack)) {
      if (failure != null) {
        throw failure;
      }
      // The keys' own writes depend on no setting.
      freight.add(Freight.Kind.SETTINGS, 0, 0, LogRecord.wordsOf(settings));
      catchUp(log);
      steward.scribe.commit(this::freeze);
      log.read(this::forward);
    }
    send(Courier.Topic.PREPARE, freight.takeRest());
    steward.scribe.commit(state -> state.given(moveId));
  }

  /** The time counts from here, as holding all keys may have had to wait for a long command. */
  private ShardState freeze(ShardState state) throws Refused {
    frozenAt = OptionalLong.of(System.nanoTime());
    return state.frozen(moveId);
  }

  private void noteInstant() {
    settings = shop.store.config().commandDefaults();
    packer =
        new KeyPacker(freight, moveId, shop.store.clock().latest(), size -> assembledBytes = size);
  }

  private boolean pack(SnapshotView.Item item) {
    try {
      Objects.requireNonNull(packer).add(item);
      return true;
    } catch (IOException e) {
      failure = e;
    } catch (OutOfMemoryError e) {
      failure =
          new IOException(
              "this shard has no memory to write a value of type " + item.value().type().tag(), e);
    }
    return false;
  }

  /**
   * Sends what has been written meanwhile, and slows the writers for as long as that does not
   * shrink.
   */
  private void catchUp(LogFollower log) throws IOException {
    long pauseMillis = 0;
    long before = Long.MAX_VALUE;
    try {
      for (int slowRounds = 0; slowRounds < MAX_SLOW_ROUNDS; ) {
        long startedAt = System.nanoTime();
        long bytesBefore = sentBytes;
        hasLongWork = false;
        log.read(this::forward);
        freight.flush();
        long took = System.nanoTime() - startedAt;
        if (took <= SHORT_ROUND_NANOS
            || (sentBytes - bytesBefore <= SMALL_ROUND_BYTES && !hasLongWork)) {
          return;
        }
        if (took > before / 4 * 3) {
          pauseMillis = Math.min(MAX_PAUSE_MILLIS, Math.max(1, 2 * pauseMillis));
          lead.setPause(pauseMillis);
          slowRounds++;
        }
        before = took;
      }
    } finally {
      lead.setPause(0);
    }
  }

  private void forward(LogRecord record, boolean isLongWork) throws IOException {
    Request words = record.words();
    if (!record.isWrite()) {
      freight.add(Freight.Kind.SETTINGS, 0, 0, words);
      return;
    }
    Command command = Objects.requireNonNull(shop.store.table().findLogged(words));
    if (command.keySpecCount() > 0) {
      // A write's keys are all in one slot.
      int key = command.keySpec(0).first();
      if (slots.contains(HashSlot.of(words.data(), words.offset(key), words.length(key)))) {
        hasLongWork |= isLongWork;
        freight.add(
            isLongWork ? Freight.Kind.LONG_WRITE : Freight.Kind.WRITE,
            record.clock(),
            record.seed(),
            words);
      }
    } else if (!words.is(0, MoveRecords.STATE)) {
      throw new IOException("this shard has been flushed");
    }
  }

  private void sendData(byte[] parcel) throws IOException {
    try {
      send(Courier.Topic.DATA, parcel);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
    if (sequence == 1) {
      MoveSteps.reached(MoveSteps.COPYING);
    }
  }

  private void send(Courier.Topic topic, byte[] parcel) throws IOException, InterruptedException {
    long millis = PARCEL_MILLIS + assembledBytes / ASSEMBLED_BYTES_PER_MILLI;
    if (frozenAt.isPresent()) {
      millis = NANOSECONDS.toMillis(frozenAt.getAsLong() + MAX_FREEZE_NANOS - System.nanoTime());
    }
    ask(topic, new Packet(new Fields(Map.of("sequence", Long.toString(sequence))), parcel), millis);
    sequence++;
    sentBytes = freight.bytes();
  }

  private void ask(Courier.Topic topic, Packet packet, long millis)
      throws IOException, InterruptedException {
    if (shop.store.persistence().log().writeVersion() != writeVersion) {
      throw new IOException("this shard has just been upgraded");
    }
    Map<String, String> common =
        Map.of(
            "move", Long.toString(moveId),
            "clock", Long.toString(shop.store.clock().latest()),
            "write-version", Integer.toString(writeVersion));
    shop.courier.ask(lead, target, topic, packet.with(common), millis);
  }
}
