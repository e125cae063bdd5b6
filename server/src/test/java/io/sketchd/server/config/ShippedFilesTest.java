package io.sketchd.server.config;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.family.Families;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Holds the sample configuration and the image's defaults to the settings that exist. */
class ShippedFilesTest {
  private final Config config = Families.newConfig();

  @Test
  void everyLineOfTheSampleCanBeSwitchedOn(@TempDir Path folder) throws IOException {
    Path password = Files.writeString(folder.resolve("password"), "secret");
    String sample =
        Files.readString(Path.of("../etc/sketchd.conf"))
            .replaceAll("(?m)^#(?=[a-z])", "")
            .replace("/etc/sketchd/password", '"' + password.toString() + '"');
    CommandLine.apply(
        List.of(Files.writeString(folder.resolve("conf"), sample).toString()), config);

    assertThat(config.get(Settings.REQUIREPASS)).isEqualTo("secret");
    assertThat(config.get(Settings.METRICS_PORT)).isEqualTo(9121);
    assertThat(config.ignored()).isEmpty();
  }

  @Test
  void theImageKeepsProtectedModeAndWritesWhatItsHealthCheckReads() throws IOException {
    CommandLine.apply(List.of(), Map.of("SKETCHD_DEFAULTS", "../docker/defaults.conf"), config);

    assertThat(config.get(Settings.PROTECTED_MODE)).isTrue();
    assertThat(Files.readString(Path.of("../docker/sketchd-healthcheck")))
        .contains(":-" + config.text(Settings.READY_FILE) + "}");
  }
}
