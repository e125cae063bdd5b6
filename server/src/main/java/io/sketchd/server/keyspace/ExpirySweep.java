package io.sketchd.server.keyspace;

import io.sketchd.server.process.CommandClock;
import java.util.function.Predicate;

/** Removes the keys that have expired and that no command has come upon. */
public final class ExpirySweep {
  private static final int EXPIRED_PER_LOCK = 256;

  private ExpirySweep() {}

  /**
   * Removes some from every stripe, and tells whether more are due.
   *
   * @param work is between commands, and is left holding nothing
   */
  public static boolean removeSome(UnitOfWork work, CommandClock clock) {
    boolean more = false;
    for (int index = 0; index < Keyspace.STRIPE_COUNT; index++) {
      work.locks.hold(1L << index, true);
      if (!work.journal.takesDrops()) {
        more = false;
        break;
      }
      work.begin(clock.latest(), UnitOfWork.Expiry.REMOVE);
      int allowance = EXPIRED_PER_LOCK;
      for (Partition partition : work.locks.lockedStripe(index).partitions) {
        allowance = partition.expiries.size() == 0 ? allowance : sweep(work, partition, allowance);
      }
      work.commit();
      more |= allowance <= 0;
    }
    work.locks.unlock();
    return more;
  }

  private static int sweep(UnitOfWork work, Partition partition, int allowance) {
    Predicate<Entry> mayGo =
        entry -> !work.keyspace.isHidden(partition, entry) && work.holds(partition, entry);
    while (allowance > 0) {
      Entry entry = partition.expiries.findExpired(work.now(), mayGo);
      if (entry == null) {
        break;
      }
      // These deletions are one group in the log, so a long name counts for more.
      allowance -= 1 + entry.key.length / 1024;
      work.drop(partition, entry, UnitOfWork.Drop.EXPIRED);
    }
    return allowance;
  }
}
