package io.sketchd.server.storage.file;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Reads a file's groups of blocks, each as a stream. No byte is given out before its block's
 * checksum has been verified.
 */
public final class BlockReader extends InputStream {
  private final Path path;
  private final FileChannel channel;
  private final long size;
  private final BlockFormat checksums = new BlockFormat();
  // A log may hold millions of tiny blocks, so the file is read through a window.
  private final ByteBuffer window = ByteBuffer.allocate(2 * BlockFormat.MAX_PAYLOAD).limit(0);
  private long windowStart;

  private ByteBuffer payload = ByteBuffer.allocate(0);
  private boolean lastInGroup = true;
  private long groupOffset;
  private long blockOffset;
  private long nextOffset = FileHeader.LENGTH;

  public BlockReader(Path path) throws IOException {
    this.path = path;
    channel = FileChannel.open(path);
    size = channel.size();
  }

  public Path path() {
    return path;
  }

  public long size() {
    return size;
  }

  /** Returns where the group being read starts. */
  public long groupOffset() {
    return groupOffset;
  }

  public FileHeader readHeader(FileHeader.Kind kind) throws IOException {
    int length = (int) Math.min(size, FileHeader.LENGTH);
    return FileHeader.decode(kind, path, view(0, length));
  }

  /** Moves on from a group that has been read to its end, and tells whether there is another. */
  public boolean nextGroup() throws IOException {
    groupOffset = nextOffset;
    if (nextOffset >= size) {
      return false;
    }
    readBlock(true);
    return true;
  }

  /** Verifies all of the group just begun, and then returns it. */
  public byte[] readGroup() throws IOException {
    long length = payload.remaining();
    if (!lastInGroup) {
      while (!lastInGroup) {
        readBlock(false);
        length += payload.remaining();
      }
      nextOffset = groupOffset;
      readBlock(true);
    }
    if (length > Math.min(Integer.MAX_VALUE - 8, Runtime.getRuntime().maxMemory() / 4)) {
      throw heapTooSmall(null);
    }
    byte[] group = new byte[(int) length];
    readNBytes(group, 0, group.length);
    return group;
  }

  /** Gives up on the current group, so that {@link #nextGroup} finds the next that starts well. */
  public void skipDamage() throws IOException {
    nextOffset = findHeader(groupOffset + 1, BlockFormat.FIRST);
  }

  /** Tells whether the current group has more bytes. */
  public boolean hasMore() throws IOException {
    while (!payload.hasRemaining() && !lastInGroup) {
      readBlock(false);
    }
    return payload.hasRemaining();
  }

  @Override
  public int read() throws IOException {
    return hasMore() ? payload.get() & 0xff : -1;
  }

  @Override
  public int read(byte[] target, int offset, int length) throws IOException {
    if (length > 0 && !hasMore()) {
      return -1;
    }
    int count = Math.min(length, payload.remaining());
    payload.get(target, offset, count);
    return count;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  public DataFileException damage(String cause) {
    return new DataFileException(path, blockOffset, "damaged: " + cause);
  }

  /** Returns the refusal of a group that may well be sound. */
  public DataFileException unsupported(String cause) {
    return new DataFileException.Unsupported(path, groupOffset, cause);
  }

  /**
   * Returns the refusal of a group for want of memory.
   *
   * @param cause given if the room was there by the books, which a fragmented heap can belie
   */
  public DataFileException heapTooSmall(@Nullable OutOfMemoryError cause) {
    DataFileException refusal =
        unsupported("the data does not fit the heap; raise it, as with JAVA_OPTS=-Xmx8g");
    refusal.initCause(cause);
    return refusal;
  }

  public DataFileException tooFewDatabases(long database) {
    return unsupported("it has keys in database " + database + "; raise the 'databases' setting");
  }

  private void readBlock(boolean first) throws IOException {
    blockOffset = nextOffset;
    if (size - blockOffset < BlockFormat.HEADER) {
      throw new DataFileException.Torn(path, groupOffset);
    }
    ByteBuffer header = view(blockOffset, BlockFormat.HEADER);
    int word = header.getInt(0);
    int payloadChecksum = header.getInt(4);
    if (!isSound(header, blockOffset)) {
      if (isUnwrittenTail(word, payloadChecksum)) {
        throw new DataFileException.Torn(path, groupOffset);
      }
      throw damage("a block header's checksum does not match");
    }
    long end = blockOffset + BlockFormat.HEADER + BlockFormat.length(word);
    if (end > size) {
      throw new DataFileException.Torn(path, groupOffset);
    }
    payload = view(blockOffset + BlockFormat.HEADER, BlockFormat.length(word));
    if (checksums.payloadChecksum(payload) != payloadChecksum) {
      throw damage("a block's checksum does not match");
    }
    if (first != ((word & BlockFormat.FIRST) != 0)) {
      throw damage("a block is out of place");
    }
    payload.rewind();
    lastInGroup = (word & BlockFormat.LAST) != 0;
    nextOffset = end;
  }

  /**
   * After a power failure a file can end in zeros or rubbish that was never a block. That is told
   * from a damaged header by this: no block follows, and neither field describes the rest.
   */
  private boolean isUnwrittenTail(int word, int payloadChecksum) throws IOException {
    long rest = size - blockOffset - BlockFormat.HEADER;
    if (rest > 0
        && rest <= BlockFormat.MAX_PAYLOAD
        && (BlockFormat.length(word) == rest
            || payloadChecksum == checksums.payloadChecksum(view(size - rest, (int) rest)))) {
      return false;
    }
    return findHeader(blockOffset + 1, 0) == size;
  }

  /**
   * Returns the offset of the next sound block header with these flags, or else the file's size.
   */
  private long findHeader(long from, int flags) throws IOException {
    for (long offset = from; offset + BlockFormat.HEADER <= size; offset++) {
      ByteBuffer header = view(offset, BlockFormat.HEADER);
      if ((header.getInt(0) & flags) == flags && isSound(header, offset)) {
        return offset;
      }
    }
    return size;
  }

  private boolean isSound(ByteBuffer header, long offset) {
    return BlockFormat.length(header.getInt(0)) <= BlockFormat.MAX_PAYLOAD
        && header.getInt(8) == checksums.headerChecksum(offset, header.getInt(0), header.getInt(4));
  }

  /** Returns a range of the file, valid until the next call. */
  private ByteBuffer view(long offset, int length) throws IOException {
    if (offset < windowStart || offset + length > windowStart + window.limit()) {
      windowStart = offset;
      window.clear().limit((int) Math.min(window.capacity(), size - offset));
      while (window.hasRemaining()) {
        if (channel.read(window, offset + window.position()) < 0) {
          throw new DataFileException(path, offset, "the file shrank while it was being read");
        }
      }
    }
    return window.slice((int) (offset - windowStart), length);
  }
}
