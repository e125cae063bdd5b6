package io.sketchd.server.replication;

import io.sketchd.server.storage.log.RecordGroup;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * The start of each entry that a leader adds to the group's log. After it come whole groups of
 * records, each behind a {@link #frame}, or else one piece of a single large group.
 *
 * @param term that in which its writes ran
 * @param sequence counts the entries of that term, from 0
 * @param clock a time that none of its writes is after
 * @param writeVersion the highest version of a write that every member knew
 */
record EntryHeader(Content content, long term, long sequence, long clock, int writeVersion) {
  /** What follows the header. The order of these is part of the format. */
  enum Content {
    GROUPS,
    /** The length of the large group as a u32, and then its first bytes. */
    FIRST_PIECE,
    NEXT_PIECE
  }

  static final int LENGTH = 28;

  /** Ratis would depose a leader for an entry of more than 4 MB. */
  static final int MAX_ENTRY_BYTES = 1 << 20;

  static final int FRAME_BYTES = Integer.BYTES;

  private static final int FORMAT = 1;
  private static final int KIND_SHIFT = 30;
  private static final List<RecordGroup.Kind> KINDS =
      List.of(RecordGroup.Kind.PLAIN, RecordGroup.Kind.WHOLE, RecordGroup.Kind.LONG);

  static EntryHeader read(ByteBuffer entry) throws IOException {
    if (entry.remaining() < LENGTH) {
      throw new IOException("it is cut short");
    }
    int format = entry.get();
    int content = entry.get();
    if (format != FORMAT || content < 0 || content >= Content.values().length) {
      throw new IOException("it is from a newer sketchd; upgrade this node");
    }
    int writeVersion = entry.getShort();
    return new EntryHeader(
        Content.values()[content], entry.getLong(), entry.getLong(), entry.getLong(), writeVersion);
  }

  @SuppressWarnings("EnumOrdinal")
  void writeTo(ByteBuffer entry) {
    entry.put((byte) FORMAT).put((byte) content.ordinal()).putShort((short) writeVersion);
    entry.putLong(term).putLong(sequence).putLong(clock);
  }

  /** Returns the word before a small group: two bits of kind, and its length. */
  static int frame(RecordGroup.Kind kind, int length) {
    return KINDS.indexOf(kind) << KIND_SHIFT | length;
  }

  static RecordGroup.Kind kindOf(int frame) {
    return KINDS.get(frame >>> KIND_SHIFT);
  }

  static int lengthOf(int frame) {
    return frame & ((1 << KIND_SHIFT) - 1);
  }
}
