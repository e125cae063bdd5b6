package io.sketchd.server.family.common;

import io.sketchd.server.command.Call;

/** Tells {@link Call#expectWork} of the work of commands that may run on a window. */
public final class Work {
  /** Less than this is covered by what every argument is taken to cost. */
  private static final long LEAST_NANOS = 200;

  private static final int FEW_ROWS = 16;
  private static final long NANOS_A_ROW = 10;

  private Work() {}

  /**
   * Says how many nanoseconds a command's next steps take. A read of one slice says nothing:
   * WINDOW.SERIES has spoken for them all, as it cannot start again once its reply has begun.
   */
  public static void expect(Call call, long nanos) {
    if (nanos >= LEAST_NANOS && !call.time().span().isOneSlice()) {
      call.expectWork(nanos);
    }
  }

  /** Expects each argument after the key to be hashed and looked up in so many rows. */
  public static void expectRows(Call call, int rows) {
    if (rows > FEW_ROWS) {
      long perRow = 0;
      for (int i = 2; i < call.count(); i++) {
        perRow += NANOS_A_ROW + call.length(i) / 4;
      }
      expect(call, rows * perRow);
    }
  }
}
