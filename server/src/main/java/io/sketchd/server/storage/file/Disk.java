package io.sketchd.server.storage.file;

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
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The operations that durability rests on. Tests override them to make the disk fail. */
public class Disk {
  private static final Logger logger = LoggerFactory.getLogger(Disk.class);

  private final AtomicBoolean warnedOfFolders = new AtomicBoolean();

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

  /** Creates a folder that only its owner may enter, for files that a library writes. */
  public void createPrivateFolder(Path folder) throws IOException {
    restrict(Files.createDirectory(folder), "rwx------");
  }

  /** Lets only its owner read a file that a library has written. */
  public void makePrivate(Path file) throws IOException {
    restrict(file, "rw-------");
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

  /** Makes a file's name durable, as far as its file system can. */
  public void syncFolderOf(Path file) throws IOException {
    if (!isPosix(file)) {
      return;
    }
    Path folder = file.toAbsolutePath().resolveSibling(".");
    try {
      syncFolder(folder);
    } catch (IOException e) {
      if (!isUnsupported(e)) {
        throw e;
      }
      if (!warnedOfFolders.getAndSet(true)) {
        logger.warn(
            "The file system of {} cannot sync a folder ({}), so a power failure could lose a file"
                + " that has just been created",
            folder,
            describe(e));
      }
    }
  }

  protected void syncFolder(Path folder) throws IOException {
    force(folder);
  }

  /** Returns why an operation failed, in words: some exceptions give only a path. */
  public static String describe(Throwable failure) {
    String message = failure.getMessage();
    if (message == null || (failure instanceof FileSystemException e && e.getReason() == null)) {
      String kind = failure.getClass().getSimpleName().replace("Exception", "");
      return (message == null ? "" : message + ": ") + kind.replaceAll("(?<=.)(?=[A-Z])", " ");
    }
    return message;
  }

  private static void restrict(Path path, String permissions) throws IOException {
    if (isPosix(path)) {
      Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(permissions));
    }
  }

  private static boolean isPosix(Path file) {
    return file.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  /** Java gives no error number, only the system's words, which may be in any language. */
  private static boolean isUnsupported(IOException failure) {
    String words = describe(failure);
    if (words.matches("(?i).*(invalid argument|not supported|not implemented).*")) {
      return true;
    }
    try {
      // A device cannot be synced either, which shows how EINVAL reads here.
      force(Path.of("/dev/null"));
      return false;
    } catch (IOException invalid) {
      return words.equals(describe(invalid));
    }
  }

  private static void force(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path, READ)) {
      channel.force(true);
    }
  }
}
