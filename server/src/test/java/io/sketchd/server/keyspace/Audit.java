package io.sketchd.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import io.sketchd.server.memory.Debts;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Measures every key afresh, and compares that with the books. */
public final class Audit {
  private Audit() {}

  /** No command and no snapshot may be running. */
  public static void assertBalanced(TestServer server) {
    Keyspace keyspace = server.engine().store().keyspace();
    KeyLocks locks = new KeyLocks(keyspace, Journal.NONE);
    locks.lock(KeySet.ofAll());
    try {
      long bytes = 0;
      long expiringBytes = 0;
      for (Stripe stripe : keyspace.stripes) {
        assertThat(stripe.claims).as("claims").isEmpty();
        for (Partition partition : stripe.partitions) {
          assertBalanced(partition);
          bytes += partition.bytes;
          expiringBytes += partition.expiringBytes;
        }
      }
      assertThat(keyspace.memory().used()).as("used").isEqualTo(bytes);
      assertThat(Debts.expiringBytes(keyspace.memory())).as("expiring").isEqualTo(expiringBytes);
      Debts.assertNone(keyspace.memory());
    } finally {
      locks.unlock();
    }
  }

  /** Tells whether any key is past its time, and has yet to be removed. */
  public static boolean hasExpiredKeys(TestServer server) {
    Keyspace keyspace = server.engine().store().keyspace();
    return new AllKeys(keyspace, Journal.NONE)
        .holdFor(
            () ->
                Stream.of(keyspace.stripes)
                    .flatMap(stripe -> Stream.of(stripe.partitions))
                    .anyMatch(
                        partition ->
                            partition.expiries.findExpired(server.now(), any -> true) != null));
  }

  /** Checks that nobody watches a key, or waits for one. */
  public static void assertNoClientIsRegistered(TestServer server) {
    assertThat(server.engine().store().keyspace().stripes)
        .allMatch(stripe -> stripe.watches.isEmpty() && stripe.waiters.isEmpty());
  }

  private static void assertBalanced(Partition partition) {
    List<Entry> entries = new ArrayList<>();
    for (long position = 0; position < KeyIndex.END; ) {
      position = partition.keys.visitBucket(position, entries::add);
    }
    List<Entry> expiring = entries.stream().filter(entry -> entry.expiry != null).toList();
    long tableGrowth =
        partition.keys.sizeInBytes() - new Partition(partition.stripe, 0).keys.sizeInBytes();

    assertThat(entries).hasSize(partition.keys.size()).noneMatch(Entry::isOpen);
    assertThat(entries)
        .as("in the last snapshot's epoch")
        .allMatch(each -> each.epoch() == partition.stripe.epochOf(each));
    assertThat(expiring).hasSize(partition.expiries.size());
    assertThat(partition.bytes).as("a partition").isEqualTo(tableGrowth + sizeOf(entries));
    assertThat(partition.expiringBytes).as("its expiring keys").isEqualTo(sizeOf(expiring));
  }

  private static long sizeOf(List<Entry> entries) {
    return entries.stream().mapToLong(Entry::bookedBytes).sum();
  }
}
