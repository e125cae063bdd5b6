package io.sketchd.it.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The names and contents of a folder's regular files, to show that nothing has touched them. */
public record FolderState(Map<Path, String> files) {
  public static FolderState of(Path folder) throws IOException {
    Map<Path, String> files = new TreeMap<>();
    try (Stream<Path> listing = Files.list(folder)) {
      for (Path file : listing.filter(Files::isRegularFile).toList()) {
        files.put(file.getFileName(), HexFormat.of().formatHex(Files.readAllBytes(file)));
      }
    }
    return new FolderState(files);
  }
}
