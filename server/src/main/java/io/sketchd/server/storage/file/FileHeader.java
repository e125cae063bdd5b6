package io.sketchd.server.storage.file;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.zip.CRC32C;

/**
 * The start of a snapshot or log. A snapshot shows an instant and a log begins at one, so the log
 * that belongs after a snapshot has the same generation and instant.
 *
 * @param generation counts the instants of one data folder
 * @param instant a random number that tells this instant from any other folder's
 * @param previousLength in a log, the length of the log that ended at this instant; else 0
 */
public record FileHeader(Kind kind, long generation, long instant, long previousLength) {
  public static final int LENGTH = 40;

  private static final int MAGIC_LENGTH = 8;

  public enum Kind {
    SNAPSHOT("SKETCHDS", "snapshot", 1, 2),

    /** It is read as any snapshot. Only it needs version 2, so earlier releases read the others. */
    SNAPSHOT_WITH_NOTES("SKETCHDS", "snapshot", 2, 2),

    LOG("SKETCHDL", "log", 2, 2);

    private final String magic;
    private final String noun;

    private final int version;

    /** This format version is read, and all earlier ones. */
    private final int newest;

    Kind(String magic, String noun, int version, int newest) {
      this.magic = magic;
      this.noun = noun;
      this.version = version;
      this.newest = newest;
    }
  }

  ByteBuffer encode() {
    ByteBuffer bytes = ByteBuffer.allocate(LENGTH).put(kind.magic.getBytes(US_ASCII));
    bytes.putInt(kind.version).putLong(generation).putLong(instant).putLong(previousLength);
    return bytes.putInt(checksum(bytes)).flip();
  }

  /** Reads a header from the first bytes of a file, which may be too few. */
  static FileHeader decode(Kind kind, Path file, ByteBuffer bytes) throws DataFileException {
    int known = Math.min(bytes.remaining(), MAGIC_LENGTH);
    if (!bytes.slice(0, known).equals(ByteBuffer.wrap(kind.magic.getBytes(US_ASCII), 0, known))) {
      throw new DataFileException(file, 0, "damaged, or not a sketchd " + kind.noun);
    }
    if (bytes.remaining() < LENGTH) {
      throw new DataFileException.Torn(file, 0);
    }
    int version = bytes.position(MAGIC_LENGTH).getInt();
    FileHeader header = new FileHeader(kind, bytes.getLong(), bytes.getLong(), bytes.getLong());
    boolean sound = bytes.getInt() == checksum(bytes);
    if (version < 1 || version > kind.newest) {
      String cause =
          "format version %d is from a newer sketchd; this one reads version %d"
              .formatted(Integer.toUnsignedLong(version), kind.newest);
      throw sound
          ? new DataFileException.Unsupported(file, MAGIC_LENGTH, cause)
          : new DataFileException(file, MAGIC_LENGTH, "damaged header, or else " + cause);
    }
    if (!sound) {
      throw new DataFileException(file, 0, "damaged: the header's checksum does not match");
    }
    return header;
  }

  private static int checksum(ByteBuffer bytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes.slice(0, LENGTH - Integer.BYTES));
    return (int) crc.getValue();
  }
}
