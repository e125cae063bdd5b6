package io.sketchd.server.storage.log;

import io.netty.buffer.ByteBufOutputStream;
import io.netty.buffer.Unpooled;
import io.sketchd.protocol.Request;
import io.sketchd.server.process.WorkMeter;
import io.sketchd.server.text.ShortBytes;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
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
    long exactLength() {
      long length = (long) encoded.length + (words == null ? 0 : varintLength(words.count()));
      for (int i = 0; words != null && i < words.count(); i++) {
        length += varintLength(words.length(i)) + (long) words.length(i);
      }
      return length;
    }

    void copyTo(ByteBuffer target) {
      try {
        writeTo(new ByteBufOutputStream(Unpooled.wrappedBuffer(target).clear()));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      target.position(target.position() + (int) exactLength());
    }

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

  /** How a group must be replayed while clients read. */
  public enum Kind {
    /** Each write may be seen as soon as it has run. */
    PLAIN,
    /** It holds a transaction, so its keys are held throughout. */
    WHOLE,
    /** It takes long, so its keys are claimed throughout. */
    LONG
  }

  /** The records of a large group, which outlast the group. */
  public static final class Large {
    private final List<Part> parts;

    private Large(List<Part> parts) {
      this.parts = parts;
    }

    /** Returns how many bytes {@link #writeTo} gives. */
    public long length() {
      return parts.stream().mapToLong(Part::exactLength).sum();
    }

    public void writeTo(OutputStream out) throws IOException {
      for (Part part : parts) {
        part.writeTo(out);
      }
    }
  }

  static final int CAPACITY = 64 * 1024;
  static final int MAX_VARINT = 5;

  private static final int NO_HEAD = -1;

  /** The records after the last part. As a rule there is no part, and these are all. */
  final byte[] tail = new byte[CAPACITY];

  int tailLength;
  List<Part> parts = List.of();

  /**
   * The estimated nanoseconds that replay will take, beyond what the records' size accounts for.
   */
  long extraWork;

  boolean holdsTransaction;

  private long partsSize;

  /** Where in the tail the words of the last whole record start. */
  private int headAt = NO_HEAD;

  RecordGroup() {}

  /** Returns about how many bytes there are. It only grows, until {@link #truncate}. */
  public long size() {
    return partsSize + tailLength;
  }

  public long extraWorkNanos() {
    return extraWork;
  }

  public Kind kind() {
    if (extraWork + size() > 2 * WorkMeter.SHORT_NANOS) {
      return Kind.LONG;
    }
    return holdsTransaction ? Kind.WHOLE : Kind.PLAIN;
  }

  /** Tells whether all records are encoded, so that {@link #size} is exact and at most 64 KB. */
  public boolean isSmall() {
    return parts.isEmpty();
  }

  /** Returns how many bytes {@link #copyTo} gives. */
  public long exactSize() {
    return isSmall() ? tailLength : new Large(parts).length() + tailLength;
  }

  public void copyTo(ByteBuffer target) {
    for (int i = 0; i < parts.size(); i++) {
      parts.get(i).copyTo(target);
    }
    target.put(tail, 0, tailLength);
  }

  /** Takes the records of a group that is not small. It must then be cleared. */
  public Large takeLarge() {
    endPart(null);
    return new Large(parts);
  }

  /** Makes the tail a part, which these words, if any, complete. */
  void endPart(@Nullable Request words) {
    long size = tailLength + (words == null ? 0 : words.totalLength() + words.count());
    parts = parts.isEmpty() ? new ArrayList<>() : parts;
    parts.add(new Part(Arrays.copyOf(tail, tailLength), words, size));
    partsSize += size;
    headAt = NO_HEAD;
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
    headAt = NO_HEAD;
  }

  void clear() {
    if (partsSize > 0) {
      parts = List.of();
      partsSize = 0;
    }
    tailLength = 0;
    extraWork = 0;
    holdsTransaction = false;
    headAt = NO_HEAD;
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
    int start = tailLength;
    putWords(words, 0);
    headAt = words.count() >= LogRecord.HEAD_WORDS ? start : NO_HEAD;
  }

  /** Tells whether the last record that has its own command and key has this request's. */
  boolean hasHeadOf(Request words) {
    if (headAt == NO_HEAD || words.count() < LogRecord.HEAD_WORDS) {
      return false;
    }
    for (int word = 0, at = headAt; word < LogRecord.HEAD_WORDS; at += 1 + words.length(word++)) {
      // A length of more than one byte starts with a negative one.
      if (tail[at] != words.length(word)
          || !ShortBytes.equal(
              tail, at + 1, words.data(), words.offset(word), words.length(word))) {
        return false;
      }
    }
    return true;
  }

  void putWordsAfterHead(Request words) {
    putVarint(words.count() - LogRecord.HEAD_WORDS);
    putWords(words, LogRecord.HEAD_WORDS);
  }

  private void putWords(Request words, int first) {
    for (int i = first; i < words.count(); i++) {
      int length = words.length(i);
      putVarint(length);
      System.arraycopy(words.data(), words.offset(i), tail, tailLength, length);
      tailLength += length;
    }
  }

  private static int varintLength(int value) {
    return (Integer.SIZE - Integer.numberOfLeadingZeros(value | 1) + 6) / 7;
  }

  private static void writeVarint(int value, OutputStream out) throws IOException {
    for (; value >= 0x80; value >>>= 7) {
      out.write(value | 0x80);
    }
    out.write(value);
  }
}
