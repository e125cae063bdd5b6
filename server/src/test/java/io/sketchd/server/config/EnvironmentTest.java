package io.sketchd.server.config;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.family.Families;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EnvironmentTest {
  private static final String BOM = Character.toString(0xfeff);

  @TempDir Path folder;
  private final Config config = Families.newConfig();
  private final Map<String, String> variables = new HashMap<>();

  @Test
  void everySettingHasAVariableThatIsNotTakenForAnInjectedOne() {
    for (Setting<?> setting : config.all()) {
      String variable = "SKETCHD_" + setting.name().toUpperCase(Locale.ROOT).replace('-', '_');
      int[] changes = {0};
      Config fresh = Families.newConfig();
      fresh.onChange(setting, () -> changes[0]++);
      String value = fresh.text(setting);
      if (value.isEmpty()) {
        value =
            switch (setting.name()) {
              case "tls-ciphersuites" -> "TLS_AES_128_GCM_SHA256";
              case "peers", "join", "announce" -> "sketchd-0.sketchd:6379";
              default -> "ECDHE-RSA-AES128-GCM-SHA256";
            };
      }
      CommandLine.apply(List.of(), Map.of(variable, value), fresh);
      assertThat(changes[0]).as(variable).isOne();
    }
  }

  @Test
  void flagsBeatVariablesWhichBeatTheFileWhichBeatsTheDefaults() throws IOException {
    variables.put("SKETCHD_DEFAULTS", file("port 1\ntimeout 1\nmaxclients 1\ndatabases 1"));
    variables.put("SKETCHD_TIMEOUT", "3");
    variables.put("SKETCHD_PORT", "3");
    apply(file("port 2\ntimeout 2\nmaxclients 2"), "--port", "4");

    assertThat(List.of(Settings.DATABASES, Settings.MAXCLIENTS, Settings.TIMEOUT, Settings.PORT))
        .map(config::text)
        .containsExactly("1", "2", "3", "4");
  }

  @Test
  void variablesBeatTheFileThatOneOfThemIncludes() throws IOException {
    variables.put("SKETCHD_INCLUDE", file("databases 2\ntimeout 2"));
    variables.put("SKETCHD_DATABASES", "3");
    apply();

    assertThat(config.get(Settings.DATABASES)).isEqualTo(3);
    assertThat(config.get(Settings.TIMEOUT)).isEqualTo(2);
  }

  @Test
  void saveRulesOfAHigherSourceReplaceThoseOfALower() throws IOException {
    variables.put("SKETCHD_SAVE", "2 2 20 20");
    apply(file("save 1 1"));
    assertThat(config.text(Settings.SAVE)).isEqualTo("2 2 20 20");

    apply("--save", "3 3", "--save", "4 4");
    assertThat(config.text(Settings.SAVE)).isEqualTo("3 3 4 4");
  }

  @Test
  void anEmptyVariableClearsOnlyTheSaveRules() throws IOException {
    variables.putAll(Map.of("SKETCHD_SAVE", "", "SKETCHD_REQUIREPASS", "", "SKETCHD_PORT", ""));
    apply(file("requirepass kept"));

    assertThat(config.get(Settings.SAVE)).isEmpty();
    assertThat(config.get(Settings.REQUIREPASS)).isEqualTo("kept");
  }

  @Test
  void valuesAreTakenAsTheyAreAndUsersALineEach() {
    variables.put("SKETCHD_REQUIREPASS", " \"a\" #b ");
    variables.put("SKETCHD_USER", "one on >a\n\n two off\n");
    apply();

    assertThat(config.get(Settings.REQUIREPASS)).isEqualTo(" \"a\" #b ");
    assertThat(config.declaredUsers())
        .flatMap(Directive::values)
        .containsExactly("one on >a", "two off");
  }

  @ParameterizedTest
  @CsvSource({
    "SKETCHD_PORT, tcp://10.0.0.1:7000",
    "SKETCHD_METRICS_PORT, tcp://10.0.0.1:9121",
    "SKETCHD_TLS_PORT, tcp://[fd00::1]:6380",
    "SKETCHD_SERVICE_HOST, 10.0.0.1",
    "SKETCHD_SERVICE_PORT, 7000",
    "SKETCHD_SERVICE_PORT_METRICS, 9121",
    "SKETCHD_CACHE_0_SERVICE_HOST, 10.0.0.1",
    "SKETCHD_PORT_6379_TCP, tcp://10.0.0.1:6379",
    "SKETCHD_PORT_6379_TCP_ADDR, 10.0.0.1",
    "SKETCHD_METRICS_PORT_9121_TCP_PORT, 9121",
    "SKETCHD_NAME, /web/sketchd",
    "SKETCHD_1_ENV_SKETCHD_REQUIREPASS, another's",
    "SKETCHD_HOME, /opt/sketchd",
    "PORT, 1"
  })
  void variablesThatAreNotSettingsChangeNothing(String variable, String value) {
    variables.put(variable, value);
    apply();

    Config defaults = Families.newConfig();
    assertThat(config.all()).allMatch(one -> config.text(one).equals(defaults.text(one)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          SKETCHD_MAXMEMROY | 1gb | unknown variable SKETCHD_MAXMEMROY; did you mean SKETCHD_MAXMEMORY?
          SKETCHD_REQUIRE_PASS | hunter2 | did you mean SKETCHD_REQUIREPASS?
          SKETCHD_PASSWORD | hunter2 | did you mean SKETCHD_REQUIREPASS?
          SKETCHD_PASSWORD_FILE | /a | did you mean SKETCHD_REQUIREPASS_FILE?
          SKETCHD_PORT | high | SKETCHD_PORT: port: argument couldn't be parsed into an integer
          SKETCHD_REPLICAOF | a 1 | SKETCHD_REPLICAOF: 'replicaof' is not supported
          SKETCHD_REQUIREPASS_FILE | /no/such | SKETCHD_REQUIREPASS_FILE: cannot read /no/such: no such file
          SKETCHD_DEFAULTS | /no/such | SKETCHD_DEFAULTS: cannot read /no/such: no such file
          """)
  void aBadVariableIsRefusedByName(String variable, String value, String message) {
    variables.put(variable, value);
    assertThatThrownBy(this::apply)
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(message)
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void aPasswordThatJavaCouldNotDecodeIsRefused() {
    variables.put("SKETCHD_REQUIREPASS", "p" + Character.toString(0xfffd));
    assertThatThrownBy(this::apply).hasMessageContainingAll("SKETCHD_REQUIREPASS", "LC_ALL");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "\n", "\r\n", "\n\n"})
  void aPasswordFileLosesOnlyWhatAnEditorAdds(String ending) throws IOException {
    String password = "# \"pä ss\" ";
    variables.put("SKETCHD_REQUIREPASS_FILE", file(password + ending));
    Path utf16 = Files.writeString(folder.resolve("16"), BOM + password + ending, UTF_16LE);
    apply("--tls-key-file-pass-file", utf16.toString());

    assertThat(config.get(Settings.REQUIREPASS)).isEqualTo(password);
    assertThat(config.get(Settings.TLS_KEY_FILE_PASS)).isEqualTo(password);
  }

  @Test
  void aPasswordFileWithNoneOrSeveralIsRefused() throws IOException {
    for (String contents : List.of("", "\n", BOM, "hunter2\nb", "hunter2".repeat(3000))) {
      String file = file(contents);
      assertThatThrownBy(() -> apply("--requirepass-file", file))
          .hasMessageContaining(file + " must hold a password")
          .hasMessageNotContaining("hunter2");
    }
  }

  @Test
  void aPasswordAndItsFileRankAsTheirSourcesDo() throws IOException {
    variables.put("SKETCHD_REQUIREPASS_FILE", file("variable"));
    apply(file("requirepass file"));
    assertThat(config.get(Settings.REQUIREPASS)).isEqualTo("variable");
    apply("--requirepass", "flag");
    assertThat(config.get(Settings.REQUIREPASS)).isEqualTo("flag");

    variables.put("SKETCHD_REQUIREPASS", "rival");
    assertThatThrownBy(this::apply)
        .hasMessage("set either SKETCHD_REQUIREPASS or SKETCHD_REQUIREPASS_FILE, not both");
  }

  private void apply(String... arguments) {
    CommandLine.apply(List.of(arguments), variables, config);
  }

  private String file(String contents) throws IOException {
    return Files.writeString(Files.createTempFile(folder, "", ""), contents).toString();
  }
}
