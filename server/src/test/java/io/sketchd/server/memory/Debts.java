package io.sketchd.server.memory;

import static org.assertj.core.api.Assertions.assertThat;

/** Looks at the parts of a ledger that no command shows. */
public final class Debts {
  private Debts() {}

  public static void assertNone(MemoryLedger ledger) {
    assertThat(ledger.pending).as("pending").hasValue(0);
    assertThat(ledger.owed).as("owed").hasValue(0);
    assertThat(ledger.retainedBySnapshot()).as("retained").isZero();
  }

  public static long expiringBytes(MemoryLedger ledger) {
    return ledger.expiring.get();
  }
}
