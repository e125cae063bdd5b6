package io.sketchd.server.persistence;

import io.sketchd.server.keyspace.Access;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.MemoryFullException;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.sketches.SketchFormatException;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.UTFDataFormatException;

/** Loads a snapshot's records into the keyspace, a group at a time. */
final class SnapshotReader {
  private final BlockReader file;
  private final DataInputStream in;
  private final Keyspace keyspace;
  private final ValueTypes types;
  private final Access access;
  private long keys;
  private boolean ended;

  SnapshotReader(BlockReader file, Keyspace keyspace, ValueTypes types, long now) {
    this.file = file;
    this.in = new DataInputStream(file);
    this.keyspace = keyspace;
    this.types = types;
    access = Access.forRecovery(keyspace);
    access.setNow(now);
  }

  long keys() {
    return keys;
  }

  /** Loads the next group, and tells whether there was one. */
  boolean loadGroup() throws IOException {
    if (!file.nextGroup()) {
      if (!ended) {
        ended = true;
        throw new DataFileException.Torn(file.path(), file.size());
      }
      return false;
    }
    try {
      while (file.hasMore()) {
        readRecord();
      }
      return true;
    } catch (EOFException | UTFDataFormatException e) {
      throw file.damage("a record is incomplete");
    } catch (SketchFormatException e) {
      // The checksum matched, so these bytes are what some release meant to write.
      throw unsupported(e.getMessage() + "; it may be from a newer sketchd");
    } catch (MemoryFullException | OutOfMemoryError e) {
      throw unsupported(Recovery.HEAP_TOO_SMALL);
    } finally {
      access.abandon();
      access.unlock();
    }
  }

  private void readRecord() throws IOException {
    int kind = in.readUnsignedByte();
    if (ended || (kind != SnapshotWriter.KEY_RECORD && kind != SnapshotWriter.END_RECORD)) {
      throw file.damage("a record is out of place");
    }
    if (kind == SnapshotWriter.KEY_RECORD) {
      readKey();
      return;
    }
    ended = true;
    long written = in.readLong();
    if (written != keys) {
      throw file.damage(written + " keys were written, and " + keys + " could be read");
    }
  }

  private void readKey() throws IOException {
    int database = in.readUnsignedShort();
    if (database >= keyspace.databases()) {
      throw unsupported(Recovery.tooFewDatabases(database));
    }
    long expiresAt = in.readLong();
    int keyLength = in.readInt();
    if (keyLength < 0 || keyLength > file.size() || expiresAt < Entry.NEVER) {
      throw file.damage("a key's record is invalid");
    }
    access.reserve(keyLength);
    byte[] key = new byte[keyLength];
    in.readFully(key);
    Value<?> value = types.read(in, access);

    KeyId id = keyspace.id(database, key);
    access.lock(id.shard());
    if (access.find(id) != null) {
      throw file.damage("a key appears twice");
    }
    Entry entry = access.put(id, value);
    access.setExpiry(database, id.hash(), entry, expiresAt);
    access.finish(true);
    keys++;
  }

  private DataFileException unsupported(String cause) {
    return new DataFileException.Unsupported(file.path(), file.groupOffset(), cause);
  }
}
