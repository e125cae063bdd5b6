package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.Shareable;
import io.sketchd.sketches.internal.work.MeteredBudget;
import io.sketchd.sketches.internal.work.MeteredSearch;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.PriorityQueue;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds the entries that are most like a set, a text or a vector, by locality-sensitive hashing: it
 * compares only those that share a bucket with it. The {@link LshScheme} says what is similar, what
 * a query can miss, and what an entry costs beside its id and 20 bytes.
 *
 * <pre>{@code
 * LshIndex pages = LshIndex.of(JaccardScheme.withThreshold(0.7));
 * pages.add("/about", LshInput.text(aboutPage));
 * List<Neighbor> copies = pages.query(LshInput.text(newPage), 10);
 * }</pre>
 *
 * <p>Adding and removing take the same time whatever the index holds. A query takes time in
 * proportion to the entries that it compares. An input that the scheme cannot take is refused with
 * an {@link IllegalArgumentException} that names the cause, and changes nothing.
 */
public final class LshIndex
    implements Sketch<LshIndex>, Diagnosable, Shareable, MeteredSearch<LshInput, List<Neighbor>> {
  /** The most entries in an index. */
  public static final int MAX_SIZE = 1 << 28;

  private static final long SHALLOW_SIZE = Footprint.object(5, 0);

  /** The heap that an empty index holds, beside that of its scheme. */
  public static final long EMPTY_SIZE =
      SHALLOW_SIZE + Ids.EMPTY_SIZE + Rows.EMPTY_SIZE + Buckets.EMPTY_SIZE;

  /** Their 2,016 pairs tell a crowded index from a sound one, and are compared in microseconds. */
  private static final int SAMPLED_ENTRIES = 64;

  /** Beyond this share, a query is no longer many times quicker than comparing with each entry. */
  private static final double CROWDED_SHARE = 0.05;

  /** Comparing this many entries is quick, whatever share of the index they are. */
  private static final int FEW_ENTRIES = 100;

  // About how long it takes to file an entry in a table, to fetch a candidate, and to rank a
  // result.
  private static final long TABLE_NANOS = 100;
  private static final long CANDIDATE_NANOS = 50;
  private static final long RANKING_NANOS = 500;

  private final LshScheme scheme;
  private final Ids ids;
  private final Rows<int[]> signatures;
  private final Buckets buckets;

  /** Changes are undone by their opposites, since no answer depends on the order in a bucket. */
  private @Nullable Journal journal;

  private LshIndex(LshScheme scheme, Ids ids, Rows<int[]> signatures, Buckets buckets) {
    this.scheme = scheme;
    this.ids = ids;
    this.signatures = signatures;
    this.buckets = buckets;
  }

  /** Returns an empty index. */
  public static LshIndex of(LshScheme scheme) {
    return new LshIndex(
        scheme, new Ids(), Rows.ofInts(scheme.signatureLength()), new Buckets(scheme.tables()));
  }

  /** Reads what {@link #writeTo} wrote, and files the entries in their buckets again. */
  public static LshIndex readFrom(DataInput in, MemoryBudget budget) throws IOException {
    return LshIndexForm.read(in, budget);
  }

  /** Returns the scheme. */
  public LshScheme scheme() {
    return scheme;
  }

  /** Returns the number of entries. */
  public int size() {
    return ids.count();
  }

  /** Tells whether an entry has this id. */
  public boolean contains(byte[] id) {
    return ids.find(id) != Buckets.NONE;
  }

  /** As {@link #contains(byte[])}, for an id's UTF-8 bytes. */
  public boolean contains(String id) {
    return contains(id.getBytes(UTF_8));
  }

  /**
   * Adds an entry or replaces the one with this id, and tells whether the id was new.
   *
   * @param budget is asked for what the index will grow by, before anything changes
   * @throws IllegalStateException if the id is new and there are {@link #MAX_SIZE} entries
   */
  public boolean add(byte[] id, LshInput input, MemoryBudget budget) {
    MeteredBudget.tell(budget, input.work() + scheme.workToSign() + workToFile());
    int[] signature = scheme.sign(input);
    int entry = ids.find(id);
    if (entry != Buckets.NONE) {
      if (journal != null) {
        int[] earlier = signature(entry);
        journal.record(sizeOf(earlier), () -> refile(entry, earlier));
      }
      refile(entry, signature);
      return false;
    }
    if (size() == MAX_SIZE) {
      throw new IllegalStateException("the index is full");
    }
    budget.reserve(Ids.sizeOf(id) + growthStep());
    append(id.clone(), signature);
    if (journal != null) {
      journal.record(0, () -> removeEntry(size() - 1));
    }
    return true;
  }

  /** As {@link #add(byte[], LshInput, MemoryBudget)}, with a UTF-8 id and no limit. */
  public boolean add(String id, LshInput input) {
    return add(id.getBytes(UTF_8), input, MemoryBudget.UNLIMITED);
  }

  /** Removes an entry, and tells whether it was there. */
  public boolean remove(byte[] id) {
    int entry = ids.find(id);
    if (entry == Buckets.NONE) {
      return false;
    }
    if (journal != null) {
      byte[] kept = ids.get(entry);
      int[] signature = signature(entry);
      journal.record(Ids.sizeOf(kept) + sizeOf(signature), () -> putBack(entry, kept, signature));
    }
    removeEntry(entry);
    return true;
  }

  /** As {@link #remove(byte[])}, with a UTF-8 id. */
  public boolean remove(String id) {
    return remove(id.getBytes(UTF_8));
  }

  /**
   * Returns up to {@code count} entries that are like the input, the most similar first, and equals
   * in the order of their ids' bytes.
   */
  public List<Neighbor> query(LshInput input, int count) {
    return meteredQuery(input, count, nanos -> {});
  }

  /** For sketchd's server; not API. */
  @Override
  public List<Neighbor> meteredQuery(LshInput input, int count, LongConsumer work) {
    work.accept(input.work() + scheme.workToSign());
    return nearest(scheme.sign(input), count, Buckets.NONE, work);
  }

  /**
   * As {@link #query}, for the other entries that are like the one with this id.
   *
   * @throws NoSuchElementException if there is none
   */
  public List<Neighbor> neighborsOf(byte[] id, int count) {
    return meteredNeighborsOf(id, count, nanos -> {});
  }

  /** For sketchd's server; not API. */
  @Override
  public List<Neighbor> meteredNeighborsOf(byte[] id, int count, LongConsumer work) {
    int entry = entryOf(id);
    return nearest(signature(entry), count, entry, work);
  }

  /** As {@link #neighborsOf(byte[], int)}, with a UTF-8 id. */
  public List<Neighbor> neighborsOf(String id, int count) {
    return neighborsOf(id.getBytes(UTF_8), count);
  }

  /**
   * Returns the similarity of two entries, whether or not they share a bucket.
   *
   * @throws NoSuchElementException if either is missing
   */
  public double similarity(byte[] id, byte[] otherId) {
    return similarity(signature(entryOf(id)), entryOf(otherId));
  }

  /** As {@link #similarity(byte[], byte[])}, with UTF-8 ids. */
  public double similarity(String id, String otherId) {
    return similarity(id.getBytes(UTF_8), otherId.getBytes(UTF_8));
  }

  /**
   * Estimates, from a sample, the share of all pairs of entries that have a bucket in common. A
   * query like the entries compares at least that share of the index.
   */
  public double crowding() {
    int[][] sample = new int[Math.min(size(), SAMPLED_ENTRIES)][];
    for (int i = 0; i < sample.length; i++) {
      // One from each stretch of entries, not evenly spaced, in case they were added in a pattern.
      long from = (long) size() * i / sample.length;
      long to = (long) size() * (i + 1) / sample.length;
      sample[i] = buckets.keys((int) (from + Math.floorMod(SplitMix.at(0, i), to - from)));
    }
    int pairs = 0;
    int sharing = 0;
    for (int i = 0; i < sample.length; i++) {
      for (int j = 0; j < i; j++) {
        pairs++;
        sharing += shareABucket(sample[i], sample[j]) ? 1 : 0;
      }
    }
    return pairs == 0 ? 0 : (double) sharing / pairs;
  }

  /** Reports the standard error of a similarity, and whether the buckets are crowded. */
  @Override
  public Health health() {
    Health.Builder health = Health.builder(Health.ErrorKind.ABSOLUTE, size());
    scheme.describe(health);
    double crowding = crowding();
    return health
        .problemIf(
            crowding > CROWDED_SHARE && crowding * size() > FEW_ENTRIES,
            Health.Status.DEGRADED,
            scheme.crowdingAdvice())
        .problemIf(size() == MAX_SIZE, Health.Status.FULL, "Put new entries in another index.")
        .build();
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE + scheme.sizeInBytes() + sizeWithRoomFor(size());
  }

  @Override
  public LshIndex copy() {
    if (Journal.isOpening()) {
      journal = Journal.join(journal, () -> journal = null);
      return this;
    }
    return new LshIndex(scheme, ids.copy(), signatures.copy(), buckets.copy());
  }

  @Override
  public long copyCost(Purpose purpose) {
    return purpose == Purpose.SAVEPOINT
        ? Journal.STEP_SIZE
        : SHALLOW_SIZE + ids.copyCost() + signatures.copyCost() + buckets.copyCost();
  }

  @Override
  public void discard() {
    ids.discard();
    signatures.discard();
    buckets.discard();
    if (journal != null) {
      journal.hold(sizeInBytes());
    }
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    LshIndexForm.write(this, out);
  }

  byte[] id(int entry) {
    return ids.get(entry);
  }

  int[] signature(int entry) {
    int offset = signatures.offset(entry);
    return Arrays.copyOfRange(signatures.page(entry), offset, offset + scheme.signatureLength());
  }

  /** Returns what one more entry adds to the heap, beside its id. */
  long growthStep() {
    return sizeWithRoomFor(size() + 1) - sizeWithRoomFor(size());
  }

  /** Adds an entry whose id is new, and keeps the id's array. */
  void append(byte[] id, int[] signature) {
    buckets.add(scheme.keys(signature));
    setSignature(signatures.add(), signature);
    ids.add(id);
  }

  /** Returns about how many nanoseconds {@link #append} takes. */
  long workToFile() {
    return scheme.workForKeys() + TABLE_NANOS * scheme.tables();
  }

  Candidates candidates(int[] signature, LongConsumer work) {
    work.accept(scheme.workToProbe());
    Probes probes = new Probes();
    scheme.probe(signature, probes);
    return buckets.collect(probes, work);
  }

  private List<Neighbor> nearest(int[] signature, int count, int leftOut, LongConsumer work) {
    Ranges.check("count", count, 1, Integer.MAX_VALUE);
    Candidates candidates = candidates(signature, work);
    work.accept(
        candidates.count() * (CANDIDATE_NANOS + signature.length)
            + Math.min(candidates.count(), count) * RANKING_NANOS);
    // Comparing in a loop of its own lets the signatures' cache misses overlap.
    double[] similarities = new double[candidates.count()];
    Arrays.setAll(similarities, i -> similarity(signature, candidates.get(i)));
    PriorityQueue<Neighbor> worstFirst = new PriorityQueue<>(Neighbor.BEST_FIRST.reversed());
    double least = scheme.leastSimilarity();
    for (int i = 0; i < candidates.count(); i++) {
      int entry = candidates.get(i);
      if (similarities[i] >= least && entry != leftOut) {
        worstFirst.add(new Neighbor(ids.get(entry), similarities[i]));
        if (worstFirst.size() > count) {
          worstFirst.remove();
          least = worstFirst.element().similarity();
        }
      }
    }
    return worstFirst.stream().sorted(Neighbor.BEST_FIRST).toList();
  }

  private double similarity(int[] signature, int entry) {
    return scheme.similarity(signature, signatures.page(entry), signatures.offset(entry));
  }

  private void removeEntry(int entry) {
    ids.remove(entry);
    signatures.remove(entry);
    buckets.remove(entry);
  }

  /** Reverses {@link #removeEntry}, down to the entries' numbers, which order the stored form. */
  private void putBack(int entry, byte[] id, int[] signature) {
    if (entry == size()) {
      append(id, signature);
      return;
    }
    byte[] movedId = ids.get(entry);
    ids.rename(entry, id);
    append(movedId, signature(entry));
    refile(entry, signature);
  }

  private void refile(int entry, int[] signature) {
    buckets.replace(entry, scheme.keys(signature));
    setSignature(entry, signature);
  }

  private void setSignature(int entry, int[] signature) {
    System.arraycopy(
        signature, 0, signatures.ownPage(entry), signatures.offset(entry), signature.length);
  }

  private int entryOf(byte[] id) {
    int entry = ids.find(id);
    if (entry == Buckets.NONE) {
      throw new NoSuchElementException("no such id");
    }
    return entry;
  }

  private long sizeWithRoomFor(int entries) {
    return ids.sizeFor(entries) + signatures.sizeFor(entries) + buckets.sizeFor(entries);
  }

  private static long sizeOf(int[] signature) {
    return Footprint.array(signature.length, Integer.BYTES);
  }

  private static boolean shareABucket(int[] keys, int[] otherKeys) {
    for (int table = 0; table < keys.length; table++) {
      if (keys[table] == otherKeys[table]) {
        return true;
      }
    }
    return false;
  }
}
