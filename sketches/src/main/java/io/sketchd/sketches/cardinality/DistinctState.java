package io.sketchd.sketches.cardinality;

import com.dynatrace.hash4j.distinctcount.UltraLogLog;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.CopyOnWrite;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link DistinctCounter} remembers of its items' hashes: their tokens, for as long as those
 * take no more room than an UltraLogLog's registers, and then the registers. Either way it depends
 * only on the precision and the set of hashes, not on the order of adds and merges.
 */
final class DistinctState extends CopyOnWrite {
  /** Ertl's "UltraLogLog" (arXiv 2308.16862) gives this for the maximum-likelihood estimator. */
  private static final double ERROR_FACTOR = 0.7609;

  /** Stored in place of the number of tokens. */
  private static final int DENSE = -1;

  private static final int FILL_SAMPLE = 1 << 13;
  private static final long SHALLOW_SIZE = Footprint.object(2 + REFERENCES, Integer.BYTES);

  private int precision;

  // Exactly one of the two is set.
  private @Nullable TokenSet tokens;
  private @Nullable UltraLogLog registers;

  DistinctState(int precision) {
    this(precision, new TokenSet(), null);
  }

  private DistinctState(int precision, @Nullable TokenSet tokens, @Nullable UltraLogLog registers) {
    this.precision = precision;
    this.tokens = tokens;
    this.registers = registers;
  }

  static double standardError(int precision) {
    return ERROR_FACTOR / Math.sqrt(1 << precision);
  }

  static DistinctState readFrom(DataInput in, MemoryBudget budget, StoredForm form)
      throws IOException {
    int precision = in.readUnsignedByte();
    form.check(DistinctCounter.isPrecision(precision), "precision");
    int count = in.readInt();
    if (count == DENSE) {
      budget.reserve(denseSize(precision));
      byte[] bytes = new byte[1 << precision];
      in.readFully(bytes);
      UltraLogLog registers = UltraLogLog.wrap(bytes);
      form.check(arePossible(bytes, precision) && !registers.isEmpty(), "register");
      return new DistinctState(precision, null, registers);
    }
    form.check(count >= 0 && count <= maxTokens(precision), "number of tokens");
    budget.reserve(SHALLOW_SIZE + TokenSet.sizeFor(count));
    TokenSet tokens = new TokenSet();
    for (long previous = Long.MIN_VALUE; tokens.count() < count; ) {
      int token = in.readInt();
      form.check(token > previous && TokenSet.isToken(token), "token");
      tokens.insert(token);
      previous = token;
    }
    return new DistinctState(precision, tokens, null);
  }

  int precision() {
    return precision;
  }

  /** Tells whether that changed anything. */
  boolean add(long hash) {
    if (isGuarded()) {
      beforeAdd(hash);
    }
    if (registers == null) {
      return addToken(UltraLogLog.computeToken(hash));
    }
    int index = registerOf(hash);
    byte before = registers.getState()[index];
    return registers.add(hash).getState()[index] != before;
  }

  void merge(DistinctState other) {
    beforeChange();
    int lowest = Math.min(precision, other.precision);
    if (lowest < precision) {
      precision = lowest;
      if (registers != null) {
        registers = registers.downsize(lowest);
      } else if (tokens().count() > maxTokens(lowest)) {
        makeDense();
      }
    }
    if (other.registers == null) {
      other.tokens().forEach(this::addToken);
    } else {
      makeDense().add(other.registers);
    }
  }

  long estimate() {
    if (registers == null) {
      return tokens().estimateItems();
    }
    double estimate = registers.getDistinctCountEstimate(UltraLogLog.MAXIMUM_LIKELIHOOD_ESTIMATOR);
    // The tokens would still be in use if there were fewer items than this.
    return Math.max(maxTokens(precision) + 1, Math.round(estimate));
  }

  /** Returns the relative standard error of {@link #estimate}. */
  double errorNow() {
    return registers == null ? Math.sqrt(TokenSet.COLLISION_CHANCE / 2) : standardError(precision);
  }

  /** Estimates the share of the registers that the items have reached. */
  double fill() {
    if (registers == null) {
      return -StrictMath.expm1(-(double) tokens().count() / (1 << precision));
    }
    byte[] bytes = registers.getState();
    int sampled = Math.min(bytes.length, FILL_SAMPLE);
    int used = 0;
    for (int i = 0; i < sampled; i++) {
      used += bytes[i] != 0 ? 1 : 0;
    }
    return (double) used / sampled;
  }

  @Override
  public long sizeInBytes() {
    return registers == null ? SHALLOW_SIZE + tokens().sizeInBytes() : denseSize(precision);
  }

  long maxGrowth(long items) {
    return registers == null ? maxSize(tokens().count() + items, precision) - sizeInBytes() : 0;
  }

  long maxGrowth(DistinctState other) {
    int lowest = Math.min(precision, other.precision);
    long size =
        registers == null && other.registers == null
            ? maxSize(tokens().count() + other.tokens().count(), lowest)
            : denseSize(lowest);
    return Math.max(0, size - sizeInBytes());
  }

  DistinctState copy() {
    return joinSavepoint() ? this : share(new DistinctState(precision, tokens, registers));
  }

  @Override
  protected void duplicate() {
    tokens = tokens == null ? null : tokens.copy();
    registers = registers == null ? null : registers.copy();
  }

  @Override
  protected Runnable restorer() {
    DistinctState twin = new DistinctState(precision, tokens, registers);
    return () -> {
      precision = twin.precision;
      tokens = twin.tokens;
      registers = twin.registers;
    };
  }

  void writeTo(DataOutput out) throws IOException {
    out.writeByte(precision);
    if (registers != null) {
      out.writeInt(DENSE);
      out.write(registers.getState());
      return;
    }
    out.writeInt(tokens().count());
    for (int token : tokens().sorted()) {
      out.writeInt(token);
    }
  }

  private void beforeAdd(long hash) {
    if (registers != null) {
      int index = registerOf(hash);
      byte before = registers.getState()[index];
      if (beforeSmallChange(0)) {
        record(0, () -> makeDense().getState()[index] = before);
      }
      return;
    }
    int token = UltraLogLog.computeToken(hash);
    if (tokens().contains(token)) {
      return;
    }
    if (tokens().isFull() || tokens().count() >= maxTokens(precision)) {
      beforeChange();
    } else if (beforeSmallChange(0)) {
      record(0, () -> tokens().takeBack(token));
    }
  }

  private int registerOf(long hash) {
    return (int) (hash >>> (Long.SIZE - precision));
  }

  private boolean addToken(int token) {
    if (tokens != null && tokens.contains(token)) {
      return false;
    }
    if (tokens != null && tokens.count() < maxTokens(precision)) {
      tokens.insert(token);
    } else {
      makeDense().addToken(token);
    }
    return true;
  }

  private UltraLogLog makeDense() {
    if (registers == null) {
      UltraLogLog dense = UltraLogLog.create(precision);
      tokens().forEach(dense::addToken);
      registers = dense;
      tokens = null;
    }
    return registers;
  }

  private TokenSet tokens() {
    return Objects.requireNonNull(tokens);
  }

  /**
   * hash4j leaves other bytes undefined. A register is 0, or six bits for the highest level seen
   * and two that say whether the two levels below it were. Levels start at {@code precision - 1}.
   */
  private static boolean arePossible(byte[] registers, int precision) {
    for (byte register : registers) {
      int levelsBelow = ((register & 0xff) >>> 2) - (precision - 1);
      boolean possible =
          switch (levelsBelow) {
            case 0 -> (register & 3) == 0;
            case 1 -> (register & 1) == 0;
            default -> levelsBelow > 0 || register == 0;
          };
      if (!possible) {
        return false;
      }
    }
    return true;
  }

  private static int maxTokens(int precision) {
    return TokenSet.capacityOf((1 << precision) / Integer.BYTES);
  }

  private static long maxSize(long items, int precision) {
    long sparse = SHALLOW_SIZE + TokenSet.sizeFor((int) Math.min(items, maxTokens(precision)));
    return items > maxTokens(precision) ? Math.max(sparse, denseSize(precision)) : sparse;
  }

  private static long denseSize(int precision) {
    return SHALLOW_SIZE + Footprint.object(1, 0) + Footprint.array(1L << precision, 1);
  }
}
