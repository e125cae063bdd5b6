package io.sketchd.sketches.sampling;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Shareable;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a fair sample of a stream: as if its items were drawn one by one without replacement, each
 * draw in proportion to weight. An item offered twice is two items, and may be drawn twice.
 *
 * <p>With equal weights, a share estimated from a sample of {@code n} has a standard error of at
 * most {@code 0.5 / sqrt(n)}. Each item held takes its length and about 85 bytes.
 *
 * <pre>{@code
 * Reservoir traces = Reservoir.withSize(100, new SecureRandom().nextLong());
 * traces.add("trace:1");
 * traces.add("trace:2", 50); // Fifty times as likely to be drawn first.
 * traces.sample(10);
 * }</pre>
 */
public final class Reservoir implements Sketch<Reservoir>, Diagnosable, Shareable {
  /*
   * Efraimidis and Spirakis, "Weighted random sampling with a reservoir" (2006): give each item the
   * key E / weight, where E is exponentially distributed. The items in ascending order of key are
   * then in the order of drawing, so the sample is those with the least keys, and a merge is the
   * least of both sides' keys.
   *
   * The logarithm of the key is kept, as that is finite for every weight. StrictMath gives the same
   * bits on every machine. The nth random number is a hash of the seed and n, so even neighbouring
   * seeds give unrelated streams.
   */

  /** The size that suits most uses. */
  public static final int DEFAULT_SIZE = 100;

  /** The most items that a sample can hold. */
  public static final int MAX_SIZE = 1_000_000;

  private static final StoredForm FORM = new StoredForm("reservoir", 1, HashId.XXH3_64);
  private static final Hasher64 GENERATOR = Hashing.xxh3_64();

  /** Far more than the rounding error of a key, so that {@link #cutoff} never changes a result. */
  private static final double CUTOFF_MARGIN = 1e-9;

  private static final long SHALLOW_SIZE =
      Footprint.object(2, Integer.BYTES + 2 * Long.BYTES + Double.BYTES) + Draws.EMPTY_SIZE;

  private final int size;
  private final Draws draws;
  private MergedSeeds lineage;
  private long offered;
  private long randomsUsed;

  /** No item whose {@code E / weight} is above this can enter the sample. */
  private double cutoff = Double.POSITIVE_INFINITY;

  private Reservoir(int size, MergedSeeds lineage, Draws draws) {
    this.size = size;
    this.lineage = lineage;
    this.draws = draws;
  }

  /**
   * Returns an empty reservoir that keeps {@code size} items. Equal seeds pick the same positions,
   * so reservoirs that will be merged need different ones.
   *
   * @throws IllegalArgumentException unless the size is from 1 to {@link #MAX_SIZE}
   */
  public static Reservoir withSize(int size, long seed) {
    Ranges.check("size", size, 1, MAX_SIZE);
    return new Reservoir(size, MergedSeeds.of(seed), new Draws());
  }

  /** Reads what {@link #writeTo} wrote. */
  public static Reservoir readFrom(DataInput in, MemoryBudget budget) throws IOException {
    MergedSeeds lineage = MergedSeeds.readFrom(in, budget, FORM);
    int size = in.readInt();
    FORM.check(size >= 1 && size <= MAX_SIZE, "size");
    budget.reserve(SHALLOW_SIZE);
    Reservoir reservoir = new Reservoir(size, lineage, new Draws());
    reservoir.offered = in.readLong();
    reservoir.randomsUsed = in.readLong();
    int held = in.readInt();
    FORM.check(held >= 0 && held <= Math.min(size, reservoir.offered), "number of items");
    for (int i = 0; i < held; i++) {
      double key = in.readDouble();
      FORM.check(Double.isFinite(key), "key");
      budget.reserve(Draw.OVERHEAD);
      Draw draw = new Draw(key, FORM.readBytes(in, budget));
      FORM.check(i == 0 || Draw.ORDER.compare(reservoir.draws.last(), draw) < 0, "order");
      reservoir.admit(draw);
    }
    return reservoir;
  }

  /** Returns the most that one item of this length can add to {@link #sizeInBytes}. */
  public static long sizeOfItem(int length) {
    return Draw.sizeFor(length);
  }

  /**
   * Offers an item, which is copied if it is kept.
   *
   * @throws IllegalArgumentException unless the weight is positive and finite
   */
  public void add(byte[] data, int offset, int length, double weight) {
    checkOffer(data, offset, length, weight);
    offer(data, offset, length, weight);
  }

  /** As {@link #add(byte[], int, int, double)}, for a whole array. */
  public void add(byte[] item, double weight) {
    add(item, 0, item.length, weight);
  }

  /** As {@link #add(byte[], int, int, double)}, for an item's UTF-8 bytes. */
  public void add(String item, double weight) {
    add(item.getBytes(UTF_8), weight);
  }

  /** Offers an item with weight 1. */
  public void add(byte[] item) {
    add(item, 1);
  }

  /** Offers an item's UTF-8 bytes with weight 1. */
  public void add(String item) {
    add(item, 1);
  }

  /**
   * Makes this a fair sample of its own stream and that of {@code other}, laid end to end.
   *
   * <p>That needs independent samples, so no seed may be behind both: a reservoir cannot take in
   * itself, a copy, or one that it has taken in before, even by way of a third. It remembers the
   * latest 1,023 seeds merged. If an older source comes again, its items get no second chance, but
   * {@link #offered} counts them twice.
   *
   * @throws IllegalArgumentException if the sizes differ or a seed is shared; nothing changes
   */
  public void merge(Reservoir other) {
    if (size != other.size) {
      throw new IllegalArgumentException(
          "samples must have equal sizes to be merged, not " + size + " and " + other.size);
    }
    if (lineage.overlaps(other.lineage)) {
      throw new IllegalArgumentException(
          "samples must have different seeds to be merged, and each can be merged in only once");
    }
    lineage = lineage.plus(other.lineage);
    absorb(other);
  }

  /** Returns copies of the items held, in the order of drawing. */
  public List<byte[]> sample() {
    return sample(size);
  }

  /**
   * Returns copies of the first {@code limit} items drawn, which are a fair sample too.
   *
   * @throws IllegalArgumentException if the limit is negative
   */
  public List<byte[]> sample(int limit) {
    return draws.stream().limit(limit).map(draw -> draw.item.clone()).toList();
  }

  /** Returns the most items that it holds. */
  public int size() {
    return size;
  }

  /** Returns how many items it holds now. */
  public int held() {
    return draws.size();
  }

  /** Returns how many items have been offered, merges included, up to {@link Long#MAX_VALUE}. */
  public long offered() {
    return offered;
  }

  /** Returns the most that merging {@code other} can add to {@link #sizeInBytes}. */
  public long maxGrowth(Reservoir other) {
    long growth = lineage.growthWith(other.lineage);
    for (Draw draw : held() < size ? other.draws : other.draws.before(draws.last())) {
      growth += draw.sizeInBytes();
    }
    return growth;
  }

  /** Reports the largest standard error of a share estimated from a sample of equal weights. */
  @Override
  public Health health() {
    int held = held();
    double leftOut = held == offered ? 0 : (double) (offered - held) / Math.max(1, offered - 1);
    return Health.builder(Health.ErrorKind.SAMPLING, offered)
        .errorNow(0.5 * Math.sqrt(leftOut / Math.max(1, held)))
        .fill((double) held / size)
        .build();
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE + lineage.sizeInBytes() + draws.bytes();
  }

  @Override
  public Reservoir copy() {
    Reservoir copy = new Reservoir(size, lineage, draws.copy());
    copy.offered = offered;
    copy.randomsUsed = randomsUsed;
    copy.cutoff = cutoff;
    return copy;
  }

  @Override
  public long copyCost(Purpose purpose) {
    return SHALLOW_SIZE - Draws.EMPTY_SIZE + draws.copyCost(purpose);
  }

  @Override
  public void discard() {
    draws.discard();
  }

  /**
   * Writes the header, {@code u16 count} and that many merged seeds, {@code u32 size, u64 offered,
   * u64 random numbers used, u32 held}, and for each item {@code f64 key, u32 length} and its
   * bytes.
   */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    lineage.writeTo(out, FORM);
    out.writeInt(size);
    out.writeLong(offered);
    out.writeLong(randomsUsed);
    out.writeInt(held());
    for (Draw draw : draws) {
      out.writeDouble(draw.key);
      StoredForm.writeBytes(out, draw.item);
    }
  }

  static void checkOffer(byte[] data, int offset, int length, double weight) {
    Objects.checkFromIndexSize(offset, length, data.length);
    if (!(weight > 0 && weight < Double.POSITIVE_INFINITY)) {
      throw new IllegalArgumentException("weight must be positive and finite: " + weight);
    }
  }

  /** Returns the item's draw, if it is kept. */
  @Nullable Draw offer(byte[] data, int offset, int length, double weight) {
    countOffers(1);
    long bits = GENERATOR.hashLongLongToLong(lineage.ownSeed(), randomsUsed++);
    double uniform = ((bits >>> 12) + 0.5) * 0x1p-52; // Never 0 or 1.
    // E = -ln(1 - uniform) is at least uniform, so most of a long stream needs no logarithm.
    if (uniform > cutoff * weight) {
      return null;
    }
    double key = StrictMath.log(-StrictMath.log1p(-uniform)) - StrictMath.log(weight);
    Draw draw = new Draw(key, Arrays.copyOfRange(data, offset, offset + length));
    return admit(draw) ? draw : null;
  }

  /** Counts an offer that was made to another reservoir, with its draw if that kept it. */
  void absorb(@Nullable Draw draw) {
    countOffers(1);
    if (draw != null) {
      admitCopy(draw);
    }
  }

  /**
   * As {@link #merge}, for a sample that is known to be independent, and whose seed is not kept.
   */
  void absorb(Reservoir other) {
    countOffers(other.offered);
    for (Draw draw : other.draws) {
      if (!admitCopy(draw)) {
        break;
      }
    }
  }

  /** As {@link #absorb(Reservoir)}, for one that this replaces if they have the same seed. */
  void succeed(Reservoir other) {
    absorb(other);
    if (lineage.ownSeed() == other.lineage.ownSeed()) {
      // Starting over would give later items the keys of earlier ones.
      randomsUsed = other.randomsUsed;
    }
  }

  /** Returns an empty reservoir of this size, which is independent of those for other streams. */
  Reservoir emptyCopy(long stream) {
    // A third word keeps these seeds apart from the random numbers.
    return withSize(size, GENERATOR.hashLongLongLongToLong(lineage.ownSeed(), stream, 0));
  }

  /** Makes this the summary of the slices that stay, by giving up some draws for others. */
  void exchange(List<Draw> leaving, List<Draw> successors, List<Reservoir> staying) {
    leaving.forEach(draws::withdraw);
    cutoff = Double.POSITIVE_INFINITY;
    successors.forEach(this::admitCopy);
    long offers = staying.stream().mapToLong(Reservoir::offered).reduce(0, Counts::saturatedSum);
    // Only a forged summary can hold more than its slices were offered.
    offered = Math.max(held(), offers);
  }

  Draws draws() {
    return draws;
  }

  long sizeOfLongestItem() {
    return draws.stream().mapToLong(Draw::sizeInBytes).max().orElse(0);
  }

  /** Each reservoir counts its draws as its own memory, so they have to be. */
  private boolean admitCopy(Draw draw) {
    return !comesTooLate(draw) && admit(new Draw(draw.key, draw.item.clone()));
  }

  private boolean comesTooLate(Draw draw) {
    return held() == size && Draw.ORDER.compare(draw, draws.last()) > 0;
  }

  /** Returns false if the draw comes after all those of a full sample. */
  private boolean admit(Draw draw) {
    if (comesTooLate(draw)) {
      return false;
    }
    draws.add(draw);
    if (held() > size) {
      draws.removeLast();
    }
    if (held() == size) {
      // Below the least normal number, rounding would use up the margin.
      cutoff = Math.max(Double.MIN_NORMAL, StrictMath.exp(draws.last().key + CUTOFF_MARGIN));
    }
    return true;
  }

  private void countOffers(long more) {
    offered = Counts.saturatedSum(offered, more);
  }
}
