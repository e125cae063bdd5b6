package io.sketchd.sketches.similarity;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PageLease;
import io.sketchd.sketches.internal.memory.Sharing;
import java.security.SecureRandom;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The ids of an index's entries, which are numbered as in {@link Buckets}. */
final class Ids {
  private static final long SHALLOW_SIZE = Footprint.object(3, Long.BYTES);

  static final long EMPTY_SIZE = SHALLOW_SIZE + Rows.EMPTY_SIZE + Buckets.EMPTY_SIZE;

  /** Its secret seed keeps crafted ids from colliding. No answer depends on it. */
  private static final Hasher64 HASHER = Hashing.polymurHash2_0(0, new SecureRandom().nextLong());

  private final Rows<byte[][]> ids;
  private final Buckets byHash;
  private long idBytes;

  /** Ids are never written, so this only tells a snapshot of those that it is left with. */
  private @Nullable Sharing sharing;

  Ids() {
    this(Rows.ofByteArrays(), new Buckets(1), 0);
  }

  private Ids(Rows<byte[][]> ids, Buckets byHash, long idBytes) {
    this.ids = ids;
    this.byHash = byHash;
    this.idBytes = idBytes;
  }

  int count() {
    return ids.count();
  }

  /** Returns an entry's id, which must not be changed. */
  byte[] get(int entry) {
    return ids.page(entry)[ids.offset(entry)];
  }

  /** Returns the entry that has this id, or {@link Buckets#NONE}. */
  int find(byte[] id) {
    int entry = byHash.first(0, HASHER.hashBytesToInt(id));
    while (entry != Buckets.NONE && !Arrays.equals(get(entry), id)) {
      entry = byHash.next(0, entry);
    }
    return entry;
  }

  /** Adds an id that is not there yet, and keeps the array. */
  void add(byte[] id) {
    int entry = ids.add();
    ids.ownPage(entry)[ids.offset(entry)] = id;
    byHash.add(HASHER.hashBytesToInt(id));
    idBytes += sizeOf(id);
  }

  /** Removes an entry, whose number the last entry takes over. */
  void remove(int entry) {
    uncount(get(entry));
    ids.remove(entry);
    byHash.remove(entry);
  }

  /** Gives an entry an id that is not there yet, and keeps the array. */
  void rename(int entry, byte[] id) {
    uncount(get(entry));
    ids.ownPage(entry)[ids.offset(entry)] = id;
    byHash.replace(entry, new int[] {HASHER.hashBytesToInt(id)});
    idBytes += sizeOf(id);
  }

  Ids copy() {
    if (PageLease.isCopying()) {
      sharing = Sharing.lend(sharing, 1, idBytes);
    }
    return new Ids(ids.copy(), byHash.copy(), idBytes);
  }

  void discard() {
    ids.discard();
    byHash.discard();
    if (sharing != null) {
      sharing = sharing.chargeAll();
    }
  }

  long copyCost() {
    return SHALLOW_SIZE + Sharing.SIZE + ids.copyCost() + byHash.copyCost();
  }

  /** Returns the heap taken by the present ids, and by room for this many. */
  long sizeFor(int entries) {
    return SHALLOW_SIZE + ids.sizeFor(entries) + byHash.sizeFor(entries) + idBytes;
  }

  static long sizeOf(byte[] id) {
    return Footprint.array(id.length, 1);
  }

  private void uncount(byte[] id) {
    idBytes -= sizeOf(id);
    if (sharing != null) {
      sharing = sharing.charge(sizeOf(id));
    }
  }
}
