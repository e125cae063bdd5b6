package io.sketchd.server.persistence;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** The operations that durability rests on. Tests override them to make the disk fail. */
public class Disk {
  /** Creates or empties a file that only its owner may read. */
  public FileChannel create(Path file) throws IOException {
    if (!isPosix(file)) {
      return FileChannel.open(file, CREATE, TRUNCATE_EXISTING, WRITE);
    }
    return FileChannel.open(
        file,
        Set.of(CREATE, TRUNCATE_EXISTING, WRITE),
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
  }

  public void write(Path file, FileChannel channel, ByteBuffer bytes) throws IOException {
    while (bytes.hasRemaining()) {
      channel.write(bytes);
    }
  }

  public void sync(Path file, FileChannel channel) throws IOException {
    channel.force(false);
  }

  /** Renames a file atomically and durably. */
  public void rename(Path from, Path to) throws IOException {
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    syncFolderOf(to);
  }

  /** Makes a file's name durable. */
  public void syncFolderOf(Path file) throws IOException {
    if (isPosix(file)) {
      try (FileChannel folder = FileChannel.open(file.resolveSibling("."), READ)) {
        folder.force(true);
      }
    }
  }

  /** Returns why an operation failed, in words: some exceptions give only a path. */
  static String describe(Throwable failure) {
    String message = failure.getMessage();
    if (message == null || (failure instanceof FileSystemException e && e.getReason() == null)) {
      String kind = failure.getClass().getSimpleName().replace("Exception", "");
      return (message == null ? "" : message + ": ") + kind.replaceAll("(?<=.)(?=[A-Z])", " ");
    }
    return message;
  }

  private static boolean isPosix(Path file) {
    return file.getFileSystem().supportedFileAttributeViews().contains("posix");
  }
}
