package io.sketchd.server.config;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.family.Families;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Holds docs/configuration.md to the settings that exist. */
class ConfigurationPageTest {
  // Name, default, and whether CONFIG SET can change it.
  private static final Pattern ROW =
      Pattern.compile("(?m)^\\| `([a-z-]+)` \\| ([^|]+) \\| (yes|no) \\|");
  private static final Set<String> DEPEND_ON_THE_MACHINE =
      Set.of("io-threads", "maxmemory", "maxmemory-clients");

  @Test
  void everySettingIsListedWithItsDefault() throws IOException {
    Config defaults = Families.newConfig();
    List<MatchResult> rows =
        ROW.matcher(Files.readString(Path.of("../docs/configuration.md"))).results().toList();
    assertThat(rows.stream().map(row -> row.group(1)))
        .containsExactlyInAnyOrderElementsOf(defaults.all().stream().map(Setting::name).toList());

    for (MatchResult row : rows) {
      Setting<?> setting = defaults.find(row.group(1));
      assertThat(row.group(3))
          .as(setting.name())
          .isEqualTo(setting.isFixedAtStart() ? "no" : "yes");
      if (!DEPEND_ON_THE_MACHINE.contains(setting.name())) {
        Config documented = Families.newConfig();
        documented.set(Map.of(setting, row.group(2).replaceAll("[`\"]", "")));
        assertThat(documented.text(setting)).as(setting.name()).isEqualTo(defaults.text(setting));
      }
    }
  }
}
