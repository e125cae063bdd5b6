package io.sketchd.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The command, as its own process. */
class MainTest {
  @TempDir Path folder;
  private Process process;

  @AfterEach
  void endProcess() throws InterruptedException {
    process.destroyForcibly().waitFor();
  }

  @Test
  void helpListsTheSettings() throws Exception {
    start("--port", "7000", "--help");
    assertThat(output(0))
        .startsWith("Usage: sketchd")
        .containsPattern("--port +6379")
        .contains("--bf-error-rate");
  }

  @Test
  void aBadStartGetsOneLine() throws Exception {
    start("-");
    try (OutputStream input = process.getOutputStream()) {
      input.write("daemonize yes\nmaxmemroy 1gb\n".getBytes(UTF_8));
    }
    assertThat(output(1).lines())
        .containsExactly(
            "sketchd: standard input, line 2: unknown setting 'maxmemroy'; did you mean 'maxmemory'?");
  }

  @Test
  void theLogAndThePidFileGoWhereTheyAreTold() throws Exception {
    Files.writeString(
        folder.resolve("sketchd.conf"),
        """
        port auto
        bind 127.0.0.1
        daemonize yes
        hz 10
        masterauth hunter2
        primaryauth hunter2
        maxmemory 1gb
        loglevel verbose
        logfile logs/sketchd.log
        pidfile sketchd.pid
        """);
    start("sketchd.conf");
    Path log = folder.resolve("logs/sketchd.log");
    await()
        .atMost(60, SECONDS)
        .until(() -> Files.exists(log) && Files.readString(log).contains("Ready"));
    String text = Files.readString(log);
    assertThat(text)
        .contains("are ignored: daemonize, hz, primaryauth\n")
        .contains("'maxmemory' is 1024 MB", "-Xmx1570m")
        .contains("--requirepass <password>", "--protected-mode no")
        .doesNotContain("hunter2");
    assertThat(folder.resolve("sketchd.pid")).hasContent(String.valueOf(process.pid()));

    Files.move(log, folder.resolve("rotated.log"));
    String port =
        Pattern.compile("127.0.0.1:(\\d+)")
            .matcher(text)
            .results()
            .findFirst()
            .orElseThrow()
            .group(1);
    try (TestClient client = new TestClient(Integer.parseInt(port))) {
      client
          .expect("CONFIG SET loglevel warning\nCONFIG SET maxmemory 2gb")
          .send("SHUTDOWN NOSAVE");
      assertThat(output(0)).doesNotContain("sketchd");
    }
    assertThat(Files.readAllLines(log))
        .anyMatch(line -> line.contains("is 2048 MB"))
        .noneMatch(line -> line.contains(" INFO "));
    assertThat(folder.resolve("sketchd.pid")).doesNotExist();
  }

  private void start(String... arguments) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-Xmx128m", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Main.class.getName()));
    command.addAll(List.of(arguments));
    ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
    // The JVM would announce these on standard error.
    builder.environment().keySet().removeAll(List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS"));
    process =
        builder.redirectErrorStream(true).redirectOutput(folder.resolve("output").toFile()).start();
  }

  private String output(int expectedStatus) throws Exception {
    assertThat(process.waitFor(60, SECONDS)).isTrue();
    assertThat(process.exitValue()).isEqualTo(expectedStatus);
    return Files.readString(folder.resolve("output"));
  }
}
