package io.sketchd.server.family.health;

import com.dynatrace.hash4j.hashing.HashStream128;
import com.dynatrace.hash4j.hashing.HashValue128;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.server.command.Call;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.ValueTypes;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.HexFormat;
import java.util.List;

/**
 * The sum of a 128-bit hash of each key: its database, name, expiry and stored form. A sum does not
 * depend on the order of the keys, which differs from one process to another.
 */
final class KeyspaceDigest {
  private static final long NANOS_PER_BYTE = 4;

  private final HashStream128 hash = Hashing.xxh3_128().hashStream();
  private final DataOutputStream out = new DataOutputStream(new IntoHash());
  private long high;
  private long low;

  private KeyspaceDigest() {}

  /** Returns the digest in hexadecimal. The call must hold all keys. */
  static String of(Call call) {
    KeyspaceDigest digest = new KeyspaceDigest();
    List<Database> databases = call.databases();
    for (int number = 0; number < databases.size(); number++) {
      int database = number;
      // Keys that are past their time count, or the answer would depend on this node's clock.
      databases
          .get(database)
          .forEachStored(
              entry -> {
                call.expectWork(NANOS_PER_BYTE * entry.sizeInBytes());
                digest.add(database, entry);
              });
    }
    return HexFormat.of().toHexDigits(digest.high) + HexFormat.of().toHexDigits(digest.low);
  }

  private void add(int database, Entry entry) {
    hash.reset();
    hash.putInt(database).putLong(entry.expiresAt());
    hash.putInt(entry.key().length).putBytes(entry.key());
    try {
      ValueTypes.write(entry.value(), out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    HashValue128 value = hash.get();
    high += value.getMostSignificantBits();
    low += value.getLeastSignificantBits();
  }

  private final class IntoHash extends OutputStream {
    @Override
    public void write(int value) {
      hash.putByte((byte) value);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
      hash.putBytes(bytes, offset, length);
    }
  }
}
