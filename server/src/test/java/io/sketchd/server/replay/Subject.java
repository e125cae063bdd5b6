package io.sketchd.server.replay;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A paragraph of {@code replay/writes.txt}: a few keys made alike, and the writes to them. */
record Subject(String name, List<String> creations, List<String> writes) {
  /** The keys that {@code {key}} stands for. One more is the destination of merges. */
  static final int KEYS = 2;

  private static final Path FILE = Path.of("src/test/resources/replay/writes.txt");

  static List<Subject> all() {
    try {
      return Stream.of(Files.readString(FILE).split("\n\n"))
          .filter(paragraph -> !paragraph.startsWith("#"))
          .map(paragraph -> of(paragraph.lines().toList()))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String key(int number) {
    return name + ":" + number;
  }

  private static Subject of(List<String> lines) {
    return new Subject(
        lines.get(0),
        lines.stream().filter(line -> line.startsWith("+")).map(line -> line.substring(2)).toList(),
        lines.stream().skip(1).filter(line -> !line.startsWith("+")).toList());
  }
}
