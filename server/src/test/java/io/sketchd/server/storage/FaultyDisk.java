package io.sketchd.server.storage;

import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** A disk that calls a hook before each step, which may fail it, hold it up, or just watch. */
public final class FaultyDisk extends Disk {
  public interface Hook {
    /** Is given a step such as {@code "write sketchd.snapshot.tmp"}. */
    void before(String step) throws IOException;
  }

  public volatile Hook hook = step -> {};

  /** Fails the steps that match a regular expression, from now on. */
  public void fail(String steps) {
    hook =
        step -> {
          if (step.matches(steps)) {
            throw new IOException("No space left on device");
          }
        };
  }

  public void mend() {
    hook = step -> {};
  }

  @Override
  public FileChannel create(Path file) throws IOException {
    hook.before("create " + file.getFileName());
    return super.create(file);
  }

  @Override
  public void write(Path file, FileChannel channel, ByteBuffer bytes) throws IOException {
    // A write that fails has usually got some of the way.
    int end = bytes.limit();
    super.write(file, channel, bytes.limit(end / 2));
    hook.before("write " + file.getFileName());
    super.write(file, channel, bytes.limit(end));
  }

  @Override
  public void sync(Path file, FileChannel channel) throws IOException {
    hook.before("sync " + file.getFileName());
    super.sync(file, channel);
  }

  @Override
  public void rename(Path from, Path to) throws IOException {
    hook.before("rename " + from.getFileName());
    super.rename(from, to);
    hook.before("renamed " + from.getFileName());
  }
}
