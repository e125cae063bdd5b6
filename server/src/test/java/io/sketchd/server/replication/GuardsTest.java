package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.Engine;
import io.sketchd.server.TestServer;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.execute.LiveReplayer;
import io.sketchd.server.storage.log.WriteLog;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** The small rules that a leader's safety and pace rest on. */
class GuardsTest {
  @Test
  void theFenceTakesOnlyTheNextEntryOfThePresentTerm() throws IOException {
    Fence fence = new Fence();
    fence.check(entry(3, 0), 3);
    fence.check(entry(3, 1), 3);
    for (EntryHeader wrong : List.of(entry(3, 1), entry(3, 3), entry(2, 2), entry(4, 0))) {
      assertThatThrownBy(() -> fence.check(wrong, 3)).isInstanceOf(IOException.class);
    }
    assertThatThrownBy(() -> fence.check(entry(3, 2), 5)).isInstanceOf(IOException.class);
    assertThatThrownBy(() -> fence.check(entry(5, 2), 5)).isInstanceOf(IOException.class);
    fence.check(entry(5, 0), 5);
  }

  @Test
  void aLeaseRunsFromTheSubmitAndEndsBeforeAnyElection() {
    Lease lease = new Lease();
    long submitted = System.nanoTime();
    assertThat(lease.isValid(submitted)).isFalse();
    lease.renew(submitted);
    assertThat(lease.isValid(submitted + MILLISECONDS.toNanos(399))).isTrue();
    assertThat(lease.isValid(submitted + MILLISECONDS.toNanos(400))).isFalse();
    lease.drop();
    lease.renew(submitted);
    assertThat(lease.isValid(submitted)).isFalse();
  }

  @Test
  void whatIsAbandonedStaysSoWhateverCommitsLater() {
    Backlog backlog = new Backlog(10);
    long first = backlog.appendNothing();
    long second = backlog.appendNothing();
    AtomicInteger told = new AtomicInteger();
    backlog.whenSettled(second, told::incrementAndGet);
    backlog.commit(first, 0);
    assertThat(backlog.stateOf(second)).isEqualTo(WriteLog.State.PENDING);
    assertThat(told).hasValue(0);
    CompletableFuture<Progress> mark = backlog.mark();

    backlog.abandon();
    backlog.commit(second, 0);
    assertThat(told).hasValue(1);
    assertThat(mark).isCompletedExceptionally();
    assertThat(backlog.stateOf(first)).isEqualTo(WriteLog.State.SAFE);
    assertThat(backlog.stateOf(second)).isEqualTo(WriteLog.State.ABANDONED);
    assertThat(backlog.stateOf(backlog.appendNothing())).isEqualTo(WriteLog.State.ABANDONED);
  }

  @Test
  void aLargeWriteThatItsLeaderDidNotFinishIsDropped() throws IOException {
    try (Engine engine = TestServer.unstartedEngine()) {
      DataStore store = engine.store();
      EntryApplier applier =
          new EntryApplier(new LiveReplayer(store, null), version -> {}, store.table());
      byte[] set = {0, 3, 3, 'S', 'E', 'T', 1, 'k', 1, 'v'};
      ByteBuffer firstPiece =
          entry(
              EntryHeader.Content.FIRST_PIECE,
              ByteBuffer.allocate(8).putInt(set.length).put(set, 0, 4).array());
      ByteBuffer lastPiece =
          entry(EntryHeader.Content.NEXT_PIECE, Arrays.copyOfRange(set, 4, set.length));
      Checkpoint start = Checkpoint.NONE.at(new Place(1, 5));

      assertThat(applier.apply(start, new Place(1, 6), firstPiece)).isEqualTo(start);
      assertThat(applier.apply(start, new Place(2, 7), null)).isEqualTo(start);
      Checkpoint next =
          applier.apply(start, new Place(2, 8), entry(EntryHeader.Content.GROUPS, new byte[0]));
      assertThat(next.place()).isEqualTo(new Place(2, 8));
      assertThatThrownBy(() -> applier.apply(next, new Place(2, 9), lastPiece))
          .hasMessageContaining("continues no write");
      assertThat(store.keyspace().keyCount()).isZero();

      applier.apply(next, new Place(2, 9), firstPiece);
      assertThat(applier.apply(next, new Place(2, 10), lastPiece).place().index()).isEqualTo(10);
      assertThat(store.keyspace().keyCount()).isOne();
    }
  }

  @Test
  void theLeaderWaitsForWritersOnlyWhileThatPays() {
    Linger linger = new Linger();
    linger.committed(800, 1, 500);
    assertThat(linger.wantedBytes()).isEqualTo(1200);
    int waits = 0;
    for (int entry = 0; entry < 1000; entry++) {
      linger.committed(800, 1, 500);
      if (linger.wantedBytes() > 0) {
        waits++;
        linger.noteOutcome(false);
      }
    }
    assertThat(waits).isBetween(10, 30);
    linger.noteOutcome(true);
    linger.committed(80, 1, 0);
    assertThat(linger.wantedBytes()).isEqualTo(70);
  }

  @Test
  void lagIsTheAgeOfTheOldestEntryThatIsMissing() {
    LagMeter meter = new LagMeter();
    assertThat(meter.millisBehind(10, 10, 0)).isZero();
    assertThat(meter.millisBehind(20, 10, SECONDS.toNanos(1))).isZero();
    assertThat(meter.millisBehind(30, 15, SECONDS.toNanos(2))).isEqualTo(1000);
    assertThat(meter.millisBehind(40, 25, SECONDS.toNanos(5))).isEqualTo(3000);
    assertThat(meter.millisBehind(40, 40, SECONDS.toNanos(9))).isZero();
  }

  private static EntryHeader entry(long term, long sequence) {
    return new EntryHeader(EntryHeader.Content.GROUPS, term, sequence, 0, 1);
  }

  private static ByteBuffer entry(EntryHeader.Content content, byte[] rest) {
    ByteBuffer bytes = ByteBuffer.allocate(EntryHeader.LENGTH + rest.length);
    new EntryHeader(content, 1, 0, 0, 1).writeTo(bytes);
    return bytes.put(rest).flip();
  }
}
