package io.sketchd.sketches.ordered;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.io.UncheckedIOException;

/**
 * The stored form of a {@link ScoredSet}: the header, {@code u32 count}, then for each member in
 * order {@code f64 score, u32 length} and its bytes.
 */
final class ScoredSetForm {
  private static final StoredForm FORM = new StoredForm("a sorted set", 1, HashId.NONE);

  private ScoredSetForm() {}

  static void write(ScoredSet set, DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    out.writeInt(set.size());
    try {
      set.forEach(
          0,
          set.size(),
          (data, offset, length, score) -> {
            try {
              out.writeDouble(score);
              out.writeInt(length);
              out.write(data, offset, length);
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
          });
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  static ScoredSet read(DataInput in, MemoryBudget budget, long seed) throws IOException {
    FORM.readHeader(in, 0);
    int count = in.readInt();
    FORM.check(count >= 0 && count <= ScoredSet.MAX_SIZE, "member count");
    BudgetedSet result = new BudgetedSet(seed, budget);
    byte[] member = {};
    for (int i = 0; i < count; i++) {
      double score = in.readDouble();
      FORM.check(!Double.isNaN(score), "score");
      int length = in.readInt();
      FORM.check(length >= 0 && length <= ScoredSet.MAX_MEMBER_LENGTH, "member length");
      if (length > member.length) {
        budget.reserve(length - member.length);
        member = new byte[length];
      }
      in.readFully(member, 0, length);
      FORM.check(Double.isNaN(result.put(member, 0, length, score)), "repeated member");
    }
    return result.set();
  }
}
