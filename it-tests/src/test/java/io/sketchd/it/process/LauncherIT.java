package io.sketchd.it.process;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What {@code bin/sketchd} does with its arguments and its environment. */
class LauncherIT {
  private static final String VERSION = System.getProperty("sketchd.version");

  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void printsItsVersionAndStartsNothing() {
    Program program = sandbox.sketchd("--version");

    assertThat(program.awaitExit()).isZero();
    assertThat(program.output()).isEqualTo("sketchd " + VERSION + "\n");
    assertThat(sandbox.data()).doesNotExist();
  }

  @Test
  void becomesTheJvmOfJavaHome() throws IOException {
    RunningServer server = sandbox.start();
    long pid = server.program().pid();

    try (RespClient client = server.connect()) {
      assertThat(client.info("process_id")).isEqualTo(Long.toString(pid));
      assertThat(client.info("sketchd_version")).isEqualTo(VERSION);
    }
    assertThat(ProcessHandle.of(pid).flatMap(process -> process.info().command()).map(Path::of))
        .contains(Path.of(System.getProperty("java.home"), "bin/java").toRealPath());
    assertThat(server.program().errorLines()).isEmpty();
  }

  @Test
  void saysSoWhenJavaHomeIsWrong() {
    sandbox.setEnvironment("JAVA_HOME", sandbox.root().toString());
    Program program = sandbox.sketchd("--version");

    assertThat(program.awaitExit()).isNotZero();
    assertThat(program.errorLines()).singleElement().asString().contains("JAVA_HOME");
  }

  @Test
  void passesOnEachOfJavaOptsEvenAnotherCollector() throws IOException {
    sandbox.setEnvironment("JAVA_OPTS", " -Xmx128m\t-XX:+UseSerialGC\n-Xlog:gc ");
    RunningServer server = sandbox.start();

    assertThat(server.program().output()).contains("Using Serial");
    try (RespClient client = server.connect()) {
      assertThat(Long.parseLong(client.info("maxmemory"))).isBetween(32L << 20, 128L << 20);
    }
  }

  @Test
  void takesSettingsWithSpacesInThem() throws IOException {
    RunningServer server = sandbox.start("--dir", "my sketches/one", "--save", "900 1");

    try (RespClient client = server.connect()) {
      client.expect("CONFIG GET save", "[\"save\" \"900 1\"]");
      client.run("SAVE");
    }
    assertThat(sandbox.root().resolve("my sketches/one/sketchd.snapshot")).isNotEmptyFile();
  }
}
