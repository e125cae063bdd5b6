package io.sketchd.server.persistence;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A new file of checksummed blocks. One thread may sync it while another writes. */
final class BlockWriter {
  private static final Logger logger = LoggerFactory.getLogger(BlockWriter.class);

  private final Disk disk;
  private final Path path;
  private final FileChannel channel;
  private final Block checksums = new Block();
  private volatile long length = FileHeader.LENGTH;
  private boolean inGroup;

  /** Creates the file with its header, or leaves no file. */
  BlockWriter(Disk disk, Path path, FileHeader header) throws IOException {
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

  Path path() {
    return path;
  }

  long length() {
    return length;
  }

  /** Writes a block from {@link Block#allocate} in one system call, and empties it in any case. */
  void write(ByteBuffer block, boolean endsGroup) throws IOException {
    long offset = length;
    int end = block.position();
    int word = (end - Block.HEADER) | (inGroup ? 0 : Block.FIRST) | (endsGroup ? Block.LAST : 0);
    int payloadChecksum = checksums.payloadChecksum(block.flip().position(Block.HEADER));
    block.rewind().putInt(word).putInt(payloadChecksum);
    block.putInt(checksums.headerChecksum(offset, word, payloadChecksum));
    try {
      disk.write(path, channel, block.rewind());
    } finally {
      block.clear().position(Block.HEADER);
    }
    length = offset + end;
    inGroup = !endsGroup;
  }

  void sync() throws IOException {
    disk.sync(path, channel);
  }

  /** Closes the file. Whatever mattered has been synced, so a failure here is only reported. */
  void close() {
    try {
      channel.close();
    } catch (IOException e) {
      logger.warn("Cannot close {}: {}", path, Disk.describe(e));
    }
  }

  void discard() {
    close();
    try {
      Files.deleteIfExists(path);
    } catch (IOException e) {
      logger.warn("Cannot remove {}: {}", path, Disk.describe(e));
    }
  }
}
