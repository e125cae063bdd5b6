package io.sketchd.server.storage.snapshot;

import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.Journal;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.memory.MemoryFullException;
import io.sketchd.server.storage.file.BlockReader;
import io.sketchd.server.storage.file.DataFileException;
import io.sketchd.sketches.SketchFormatException;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.UTFDataFormatException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;

/** Loads a snapshot's records into the keyspace, a group at a time. */
public final class SnapshotReader {
  private static final long CLAIM_PAUSE_NANOS = 100_000;

  private final BlockReader file;
  private final DataInputStream in;
  private final Keyspace keyspace;
  private final ValueTypes types;
  private final UnitOfWork work;
  private final Map<String, String> notes = new LinkedHashMap<>();
  private long keys;
  private boolean ended;

  public SnapshotReader(BlockReader file, Keyspace keyspace, ValueTypes types, long now) {
    this.file = file;
    this.in = new DataInputStream(file);
    this.keyspace = keyspace;
    this.types = types;
    work = new UnitOfWork(keyspace, Journal.NONE);
    work.begin(now, UnitOfWork.Expiry.IGNORE);
  }

  public long keys() {
    return keys;
  }

  /** Returns what a member of a group has noted beside the keys. */
  public Map<String, String> notes() {
    return notes;
  }

  /** Loads the next group, and tells whether there was one. */
  public boolean loadGroup() throws IOException {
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
      throw file.unsupported(e.getMessage() + "; it may be from a newer sketchd");
    } catch (MemoryFullException e) {
      throw file.heapTooSmall(null);
    } catch (OutOfMemoryError e) {
      throw file.heapTooSmall(e);
    } finally {
      work.rollBack();
      work.locks().unlock();
    }
  }

  private void readRecord() throws IOException {
    int kind = in.readUnsignedByte();
    if (ended || kind > SnapshotWriter.NOTE_RECORD) {
      throw file.damage("a record is out of place");
    }
    if (kind == SnapshotWriter.KEY_RECORD) {
      readKey();
      return;
    }
    if (kind == SnapshotWriter.NOTE_RECORD) {
      notes.put(in.readUTF(), in.readUTF());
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
      throw keyspace.hasSlots()
          ? file.unsupported(
              "it has keys in database " + database + ", and a cluster has only database 0")
          : file.tooFewDatabases(database);
    }
    long expiresAt = in.readLong();
    int keyLength = in.readInt();
    if (keyLength < 0 || keyLength > file.size() || expiresAt < Entry.NEVER) {
      throw file.damage("a key's record is invalid");
    }
    work.memory().reserve(keyLength);
    byte[] key = new byte[keyLength];
    in.readFully(key);
    Value<?> value = types.read(in, work.memory());

    KeyId id = keyspace.id(database, key);
    work.keys().clear();
    work.keys().add(id.hash());
    work.locks().lock(work.keys());
    // A member of a group loads while it runs, and others may claim a key just to find it missing.
    while (work.locks().isClaimedByOthers(work.keys())) {
      work.locks().unlock();
      LockSupport.parkNanos(CLAIM_PAUSE_NANOS);
      work.locks().lock(work.keys());
    }
    if (work.find(id) != null) {
      throw file.damage("a key appears twice");
    }
    Entry entry = work.put(id, value);
    work.setExpiry(database, id.hash(), entry, expiresAt);
    work.endStep(true);
    work.commit();
    keys++;
  }
}
