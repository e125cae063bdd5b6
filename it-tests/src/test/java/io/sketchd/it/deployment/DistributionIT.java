package io.sketchd.it.deployment;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;

/** What {@code mvn package} makes. */
@DisabledIfSystemProperty(
    named = "quick",
    matches = ".*",
    disabledReason = "-Dquick makes only the jar")
class DistributionIT {
  private static final String NAME = "sketchd-" + Repository.VERSION;

  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void theTarballRunsFromAPathWithSpacesThroughLinks() throws IOException {
    Path folder = Files.createDirectory(sandbox.root().resolve("my programs"));
    Path tarball = Repository.ROOT.resolve("server/target/" + NAME + ".tar.gz");
    assertThat(sandbox.run(List.of("tar", "xzf", "" + tarball, "-C", "" + folder), "").awaitExit())
        .isZero();
    Path home = folder.resolve(NAME);
    Path relative =
        Files.createSymbolicLink(folder.resolve("a link"), Path.of(NAME, "bin/sketchd"));
    Path link = Files.createSymbolicLink(sandbox.root().resolve("sketchd"), relative);

    RunningServer server =
        RunningServer.await(
            sandbox.run(
                List.of("" + link, "" + home.resolve("etc/sketchd.conf"), "--port", "0"), ""));
    try (RespClient client = server.connect()) {
      client.expect("BF.ADD seen a", ":1");
      assertThat(client.info("sketchd_version")).isEqualTo(Repository.VERSION);
    }
    server.stop();
    assertThat(server.program().errorLines()).isEmpty();
    assertThat(sandbox.snapshot()).isNotEmptyFile();
    assertThat(List.of("etc/sketchd.service", "etc/alerts.yml", "LICENSE", "THIRD-PARTY.txt"))
        .allSatisfy(file -> assertThat(home.resolve(file)).isNotEmptyFile());
  }

  @Test
  void theJarNamesEveryLibraryInItAndKeepsTheirNotices() throws IOException {
    try (ZipFile jar = new ZipFile(Repository.ROOT.resolve("server/target/sketchd.jar").toFile())) {
      List<String> named =
          Pattern.compile("(?m)^\\S.* \\(([a-z0-9.]+)\\)")
              .matcher(read(jar, "META-INF/THIRD-PARTY.txt"))
              .results()
              .map(library -> library.group(1).replace('.', '/'))
              .toList();
      assertThat(jar.stream().map(ZipEntry::getName))
          .filteredOn(name -> name.endsWith(".class") && !name.startsWith("io/sketchd/"))
          .isNotEmpty()
          .allMatch(name -> named.stream().anyMatch(name::contains));
      assertThat(read(jar, "META-INF/LICENSE")).contains("Apache License", "Randelshofer");
      assertThat(read(jar, "META-INF/LICENSE.txt")).contains("QOS.ch");
      assertThat(read(jar, "META-INF/NOTICE")).contains("Prometheus", "FastDoubleParser");
    }
  }

  @Test
  void theLibrariesComeWithSourcesAndJavadoc() throws IOException {
    assertThat(entries("sketches", "sources")).contains("io/sketchd/sketches/Sketch.java");
    assertThat(entries("protocol", "sources")).contains("io/sketchd/protocol/ReplyWriter.java");
    assertThat(entries("protocol", "javadoc")).anyMatch(name -> name.endsWith("/ReplyWriter.html"));
    assertThat(entries("sketches", "javadoc"))
        .anyMatch(name -> name.endsWith("/BloomFilter.html"))
        .noneMatch(name -> name.contains("/internal/"));
  }

  @Test
  void aCopyOfTheLauncherAloneSaysWhatIsMissing() throws IOException {
    Path bin = Files.createDirectory(sandbox.root().resolve("bin"));
    Path copy = Files.copy(Repository.ROOT.resolve("bin/sketchd"), bin.resolve("sketchd"));
    Program program = sandbox.run(List.of("bash", "" + copy, "--version"), "");

    assertThat(program.awaitExit()).isOne();
    assertThat(program.errorLines()).singleElement().asString().contains("lib/sketchd.jar");
  }

  private static List<String> entries(String module, String classifier) throws IOException {
    String file =
        "%1$s/target/sketchd-%1$s-%2$s-%3$s.jar".formatted(module, Repository.VERSION, classifier);
    try (ZipFile jar = new ZipFile(Repository.ROOT.resolve(file).toFile())) {
      return jar.stream().map(ZipEntry::getName).toList();
    }
  }

  private static String read(ZipFile jar, String name) throws IOException {
    return new String(jar.getInputStream(jar.getEntry(name)).readAllBytes(), UTF_8);
  }
}
