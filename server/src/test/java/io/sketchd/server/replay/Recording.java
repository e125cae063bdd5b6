package io.sketchd.server.replay;

import io.sketchd.server.TestServer;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/** A folder with the gzipped files that a {@link Workload} left, and what the server then held. */
record Recording(Path folder) {
  private static final Path FIXTURES = Path.of("src/test/resources/replay");
  private static final String DIGESTS = "digests.txt";
  private static final String TIME = "time.txt";
  private static final String LOGARITHMS = "logarithms.txt";
  private static final String GZIP = ".gz";

  static List<Recording> all() throws IOException {
    try (Stream<Path> files = Files.walk(FIXTURES)) {
      return files
          .filter(file -> file.endsWith(DIGESTS))
          .sorted()
          .map(file -> new Recording(file.getParent()))
          .toList();
    }
  }

  static Recording ofFirstRelease(Workload workload) {
    return new Recording(FIXTURES.resolve("4cd5f36").resolve(workload.folderName()));
  }

  /** Records every workload in a new fixture. */
  static void record(String name) throws IOException {
    Path fixture = Files.createDirectory(FIXTURES.resolve(name));
    for (Workload workload : Workload.values()) {
      of(workload, Files.createDirectory(fixture.resolve(workload.folderName())));
    }
  }

  /** Gives the files, and the time at which they were left, to a server that has not started. */
  void install(TestServer server) throws IOException {
    server.advance(Long.parseLong(Files.readString(folder.resolve(TIME)).strip()) - server.now());
    for (Path file : list(folder, ".*\\.gz")) {
      String name = file.getFileName().toString().replace(GZIP, "");
      try (InputStream in = new GZIPInputStream(Files.newInputStream(file))) {
        Files.copy(in, server.folder().resolve(name));
      }
    }
  }

  List<String> digests() throws IOException {
    return Files.readAllLines(folder.resolve(DIGESTS));
  }

  /**
   * Returns the error rates whose {@link Math#log} differs between this JVM and the one that
   * recorded. Only the first release's writes used it, so only its recordings list their rates,
   * each with its logarithm.
   */
  List<String> ratesWithOtherLogarithms() throws IOException {
    Path file = folder.resolve(LOGARITHMS);
    return (Files.exists(file) ? Files.readAllLines(file) : List.<String>of())
        .stream()
            .map(line -> line.split(" ", 2))
            .filter(pair -> Math.log(Double.parseDouble(pair[0])) != Double.parseDouble(pair[1]))
            .map(pair -> pair[0])
            .toList();
  }

  @Override
  public String toString() {
    return FIXTURES.relativize(folder).toString();
  }

  /** Runs a workload on a server of its own, and records it in an empty folder. */
  static Recording of(Workload workload, Path folder) throws IOException {
    try (TestServer server = new TestServer()) {
      workload.run(server);
      Files.write(folder.resolve(DIGESTS), Digests.of(server.resp2()));
      Files.writeString(folder.resolve(TIME), server.now() + "\n");
      server.stop();
      for (Path file : list(server.folder(), ".*\\.(snapshot|log)")) {
        Path packed = folder.resolve(file.getFileName() + GZIP);
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(packed))) {
          Files.copy(file, out);
        }
      }
    }
    return new Recording(folder);
  }

  private static List<Path> list(Path folder, String regex) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.filter(file -> file.toString().matches(regex)).toList();
    }
  }
}
