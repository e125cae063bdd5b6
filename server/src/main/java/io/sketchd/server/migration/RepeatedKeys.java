package io.sketchd.server.migration;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.server.rdb.RdbException;
import io.sketchd.server.rdb.RdbFile;
import io.sketchd.server.rdb.RdbKey;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;

/**
 * Looks for a key that a file has twice, since no server would load the snapshot. It sorts the
 * keys' hashes, a share of them at a time if they do not fit, and compares keys only where two are
 * equal.
 */
final class RepeatedKeys {
  private final Hasher64 hasher = Hashing.polymurHash2_0(0, new SecureRandom().nextLong());
  private final RdbFile file;
  private long[] hashes;
  private int count;

  private RepeatedKeys(RdbFile file, int capacity) {
    this.file = file;
    this.hashes = new long[capacity];
  }

  /** Throws if a key is repeated, using about {@code memory} bytes at most to find out. */
  static void refuseAny(RdbFile file, long keys, long memory) throws IOException {
    long shares = 1 + keys / Math.min(memory / Long.BYTES, 1 << 30);
    // Shares come out a little uneven.
    RepeatedKeys search = new RepeatedKeys(file, (int) (keys / shares + keys / shares / 16 + 64));
    for (long share = 0; share < shares; share++) {
      search.searchShare(share, shares);
    }
  }

  private void searchShare(long share, long shares) throws IOException {
    count = 0;
    file.visit(
        (key, value) -> {
          long hash = hash(key);
          if (Math.floorMod(hash, shares) == share) {
            add(hash);
          }
        });
    Arrays.sort(hashes, 0, count);
    for (int i = 1; i < count; i++) {
      if (hashes[i] == hashes[i - 1]) {
        compareKeysWith(hashes[i]);
      }
    }
  }

  private void add(long hash) {
    if (count == hashes.length) {
      hashes = Arrays.copyOf(hashes, count + count / 8);
    }
    hashes[count++] = hash;
  }

  private void compareKeysWith(long hash) throws IOException {
    record Id(int database, ByteBuffer name) {}
    Set<Id> seen = new HashSet<>();
    file.visit(
        (key, value) ->
            RdbException.check(
                hash(key) != hash || seen.add(new Id(key.database(), ByteBuffer.wrap(key.name()))),
                "the file has it twice"));
  }

  private long hash(RdbKey key) {
    return hasher.hashBytesToLong(key.name()) + key.database();
  }
}
