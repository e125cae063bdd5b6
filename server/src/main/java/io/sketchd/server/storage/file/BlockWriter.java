package io.sketchd.server.storage.file;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A new file of checksummed blocks. One thread may sync it while another writes. */
public final class BlockWriter {
  private static final Logger logger = LoggerFactory.getLogger(BlockWriter.class);

  private final Disk disk;
  private final Path path;
  private final FileChannel channel;
  private final BlockFormat checksums = new BlockFormat();
  private volatile long length = FileHeader.LENGTH;
  private boolean inGroup;

  /** Creates the file with its header, or leaves no file. */
  public BlockWriter(Disk disk, Path path, FileHeader header) throws IOException {
    this.disk = disk;
    this.path = path;
    channel = disk.create(path);
    try {
      disk.write(path, channel, header.encode());
    } catch (IOException e) {
      discard();
      throw e;
    }
  }

  public Path path() {
    return path;
  }

  public long length() {
    return length;
  }

  /**
   * Writes a block from {@link BlockFormat#allocate} in one system call, and empties it in any
   * case.
   */
  public void write(ByteBuffer block, boolean endsGroup) throws IOException {
    long offset = length;
    int end = block.position();
    int word =
        (end - BlockFormat.HEADER)
            | (inGroup ? 0 : BlockFormat.FIRST)
            | (endsGroup ? BlockFormat.LAST : 0);
    int payloadChecksum = checksums.payloadChecksum(block.flip().position(BlockFormat.HEADER));
    block.rewind().putInt(word).putInt(payloadChecksum);
    block.putInt(checksums.headerChecksum(offset, word, payloadChecksum));
    try {
      disk.write(path, channel, block.rewind());
    } finally {
      block.clear().position(BlockFormat.HEADER);
    }
    length = offset + end;
    inGroup = !endsGroup;
  }

  public void sync() throws IOException {
    disk.sync(path, channel);
  }

  /** Closes the file. Whatever mattered has been synced, so a failure here is only reported. */
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      logger.warn("Cannot close {}: {}", path, Disk.describe(e));
    }
  }

  public void discard() {
    close();
    try {
      Files.deleteIfExists(path);
    } catch (IOException e) {
      logger.warn("Cannot remove {}: {}", path, Disk.describe(e));
    }
  }
}
