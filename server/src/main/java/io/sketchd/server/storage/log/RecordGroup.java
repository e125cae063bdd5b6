package io.sketchd.server.storage.log;

import io.sketchd.protocol.Request;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Log records in their encoded form. The words of a large request are not copied in: the request is
 * kept, and encoded as the group is written.
 */
public final class RecordGroup {
  /**
   * Encoded records. If there is a request, the last of them still lacks its words, which are
   * those.
   */
  record Part(
      @SuppressWarnings("ArrayRecordComponent") byte[] encoded,
      @Nullable Request words,
      long size) {
    void writeTo(OutputStream out) throws IOException {
      out.write(encoded);
      if (words != null) {
        writeVarint(words.count(), out);
        for (int i = 0; i < words.count(); i++) {
          writeVarint(words.length(i), out);
          out.write(words.data(), words.offset(i), words.length(i));
        }
      }
    }
  }

  static final int CAPACITY = 64 * 1024;
  static final int MAX_VARINT = 5;

  /** The records after the last part. As a rule there is no part, and these are all. */
  final byte[] tail = new byte[CAPACITY];

  int tailLength;
  List<Part> parts = List.of();

  /**
   * The estimated nanoseconds that replay will take, beyond what the records' size accounts for.
   */
  long extraWork;

  private long partsSize;

  RecordGroup() {}

  /** Returns about how many bytes there are. It only grows, until {@link #truncate}. */
  long size() {
    return partsSize + tailLength;
  }

  /** Makes the tail a part, which these words, if any, complete. */
  void endPart(@Nullable Request words) {
    long size = tailLength + (words == null ? 0 : words.totalLength() + words.count());
    parts = parts.isEmpty() ? new ArrayList<>() : parts;
    parts.add(new Part(Arrays.copyOf(tail, tailLength), words, size));
    partsSize += size;
    tailLength = 0;
  }

  /** Goes back to a size that the group had between two records. */
  void truncate(long size) {
    while (partsSize > size) {
      Part last = parts.remove(parts.size() - 1);
      System.arraycopy(last.encoded, 0, tail, 0, last.encoded.length);
      partsSize -= last.size;
    }
    tailLength = (int) (size - partsSize);
  }

  void clear() {
    if (partsSize > 0) {
      parts = List.of();
      partsSize = 0;
    }
    tailLength = 0;
    extraWork = 0;
  }

  void putByte(int value) {
    tail[tailLength++] = (byte) value;
  }

  void putLong(long value) {
    for (int shift = Long.SIZE - 8; shift >= 0; shift -= 8) {
      putByte((int) (value >>> shift));
    }
  }

  void putVarint(int value) {
    for (; value >= 0x80; value >>>= 7) {
      putByte(value | 0x80);
    }
    putByte(value);
  }

  void putWords(Request words) {
    putVarint(words.count());
    for (int i = 0; i < words.count(); i++) {
      int length = words.length(i);
      putVarint(length);
      System.arraycopy(words.data(), words.offset(i), tail, tailLength, length);
      tailLength += length;
    }
  }

  private static void writeVarint(int value, OutputStream out) throws IOException {
    for (; value >= 0x80; value >>>= 7) {
      out.write(value | 0x80);
    }
    out.write(value);
  }
}
