package io.sketchd.server.storage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Copies and compares data folders. */
public final class Folders {
  private Folders() {}

  static void copy(Path from, Path to) throws IOException {
    for (Path file : dataFiles(from)) {
      Files.copy(file, to.resolve(file.getFileName()));
    }
  }

  /** Returns each file's bytes, by name. */
  public static Map<String, String> contents(Path folder) throws IOException {
    Map<String, String> contents = new TreeMap<>();
    for (Path file : dataFiles(folder)) {
      contents.put(
          file.getFileName().toString(), HexFormat.of().formatHex(Files.readAllBytes(file)));
    }
    return contents;
  }

  private static List<Path> dataFiles(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .filter(file -> Files.isRegularFile(file) && !file.endsWith("sketchd.lock"))
          .toList();
    }
  }
}
