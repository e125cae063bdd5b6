package io.sketchd.server.rdb;

import io.sketchd.protocol.DoubleText;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.IOException;

/** Reads a sorted set in any of its four layouts. */
public final class SortedSetReader {
  // In place of the length of a score's text.
  private static final int NOT_A_NUMBER = 253;
  private static final int PLUS_INFINITY = 254;
  private static final int MINUS_INFINITY = 255;

  /** Takes each member. A score that is no number arrives as NaN. */
  public interface Members {
    void add(byte[] member, double score) throws IOException;
  }

  private SortedSetReader() {}

  /** Reads a set, asking the budget only for what it holds itself at any one time. */
  public static void read(Layout layout, RdbInput in, MemoryBudget budget, Members members)
      throws IOException {
    MemoryBudget oneMember = new PeakBudget(budget);
    if (layout == Layout.ZSET || layout == Layout.ZSET_TEXT_SCORES) {
      for (long left = in.count(); left > 0; left--) {
        byte[] member = in.string().toArray(oneMember);
        members.add(member, layout == Layout.ZSET ? in.binaryDouble() : textScore(in));
      }
      return;
    }
    PackedList list =
        new PackedList(in.string().toArray(budget), layout == Layout.ZSET_ZIPLIST, oneMember);
    for (byte[] member = list.next(); member != null; member = list.next()) {
      byte[] score = list.next();
      if (score == null) {
        throw new RdbException("a member has no score");
      }
      members.add(member, parse(score));
    }
  }

  static double textScore(RdbInput in) throws IOException {
    int length = in.unsignedByte();
    return switch (length) {
      case NOT_A_NUMBER -> Double.NaN;
      case PLUS_INFINITY -> Double.POSITIVE_INFINITY;
      case MINUS_INFINITY -> Double.NEGATIVE_INFINITY;
      default -> parse(in.plainString(length).toArray(MemoryBudget.UNLIMITED));
    };
  }

  private static double parse(byte[] text) {
    return DoubleText.parse(text, 0, text.length);
  }
}
