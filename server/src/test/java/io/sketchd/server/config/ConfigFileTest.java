package io.sketchd.server.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Named.named;

import io.sketchd.server.family.Families;
import io.sketchd.server.text.RawText;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigFileTest {
  private static final String SAMPLE = "requirepass \"pä ss\"\n\n# Don't grow.\nmaxmemory 512mb\n";
  private static final String BOM = Character.toString(0xfeff);

  @TempDir Path folder;
  private final Config config = Families.newConfig();

  static Stream<Named<byte[]>> savedForms() {
    String windows = SAMPLE.replace("\n", "\r\n");
    return Stream.of(
        named("plain", SAMPLE.getBytes(UTF_8)),
        named("no final newline", SAMPLE.strip().getBytes(UTF_8)),
        named("CR", SAMPLE.replace('\n', '\r').getBytes(UTF_8)),
        named("BOM and CRLF", (BOM + windows).getBytes(UTF_8)),
        named("files joined", ("port 1\n" + BOM + SAMPLE).getBytes(UTF_8)),
        named("indented", SAMPLE.replace("\n", " \n\t ").getBytes(UTF_8)),
        named("UTF-16LE", (BOM + windows).getBytes(UTF_16LE)),
        named("UTF-16BE", (BOM + windows).getBytes(UTF_16BE)),
        named("UTF-16LE without a BOM", windows.getBytes(UTF_16LE)));
  }

  @ParameterizedTest
  @MethodSource("savedForms")
  void aFileIsReadHoweverItWasSaved(byte[] contents) throws IOException {
    CommandLine.apply(List.of(Files.write(folder.resolve("a.conf"), contents).toString()), config);
    assertThat(config.get(Settings.REQUIREPASS)).isEqualTo("pä ss");
    assertThat(config.get(Settings.MAXMEMORY)).isEqualTo(512L << 20);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '`',
      textBlock =
          """
          MaxMemory\t1GB; maxmemory; 1073741824
          maxmemory '2g'; maxmemory; 2000000000
          maxmemory-clients 5%; maxmemory-clients; 5%
          APPENDONLY No; appendonly; no
          port 1|port 2; port; 2
          port 7000 # it's "ours; port; 7000
          requirepass #a#b; requirepass; #a#b
          requirepass "a # b" #note; requirepass; a # b
          requirepass "\\x41\\"b"; requirepass; A"b
          bind 127.0.0.1   -::1; bind; 127.0.0.1 -::1
          save 900 1|save "300 10"|SAVE 60 100 30 1000; save; 900 1 300 10 60 100 30 1000
          save 900 1|save ""; save; ``
          save ""|save 5 5; save; 5 5
          tls-protocols "TLSv1.1 tlsv1.3"; tls-protocols; TLSv1.3
          client-output-buffer-limit normal 8mb 1mb 60|client-output-buffer-limit pubsub 1gb 0 0; client-reply-buffer-limit; 8388608
          client-output-buffer-limit normal 0 0 0; client-output-buffer-limit; normal 0 0 0
          """)
  void linesAreReadAsPeopleWriteThem(String lines, String setting, String value)
      throws IOException {
    load(lines.replace('|', '\n'));
    assertThat(config.text(config.find(setting))).isEqualTo(value);
  }

  @Test
  void aPasswordInAnOlderEncodingKeepsItsBytes() throws IOException {
    Path file = Files.writeString(folder.resolve("a.conf"), "# für\nrequirepass é", ISO_8859_1);
    CommandLine.apply(List.of(file.toString()), config);
    assertThat(RawText.encode(config.get(Settings.REQUIREPASS))).containsExactly(0xe9);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      quoteCharacter = '`',
      textBlock =
          """
          requirepas hunter2 => unknown setting 'requirepas'; did you mean 'requirepass'?
          ts-port 7000 => unknown setting 'ts-port'; did you mean 'tls-port'?
          prot 7000 => unknown setting 'prot'; did you mean 'port'?
          protected_mode no => unknown setting 'protected_mode'; did you mean 'protected-mode'?
          daemonise yes => unknown setting 'daemonise'; did you mean 'daemonize'?
          requirepass=hunter2 => only a plain space may stand between 'requirepass' and its value
          requirepass "hunter2 => a quote is not closed
          requirepass my hunter2 => 'requirepass' takes one value, not 2
          requirepass => 'requirepass' needs a value
          ; a note => expected the name of a setting
          maxmemory 1.5gb => maxmemory: argument must be a memory value
          port 65536 => port: argument must be between 0 and 65535
          save 900 => Invalid save parameters
          client-output-buffer-limit normal 1 2 => client-output-buffer-limit: Wrong number of arguments
          tls-protocols TLSv1.1 => tls-protocols: argument must list some of: TLSv1.2 TLSv1.3
          tls-ciphers HIGH:!AES128 => tls-ciphers: argument must list some of
          include absent.conf => cannot read
          replicaof 192.0.2.1 6379 => 'replicaof' is not supported
          min-replicas-to-write 1 => 'min-replicas-to-write' is not supported
          sentinel monitor m 192.0.2.1 6379 2 => 'sentinel' is not supported
          rename-command CONFIG hunter2 => 'rename-command' is not supported
          unixsocket /run/redis.sock => 'unixsocket' is not supported
          tls-auth-clients-user CN => 'tls-auth-clients-user' is not supported
          """)
  void aBadLineIsNamedWithoutItsSecrets(String line, String error) {
    assertThatThrownBy(() -> load("# Settings\n\n" + line + "\ntimeout 5"))
        .isInstanceOf(ConfigException.class)
        .hasMessageStartingWith(folder.resolve("a.conf") + ", line 3: " + error)
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void redisSettingsThatMeanNothingHereAreNoted() throws IOException {
    load(
        """
        daemonize yes
        loadmodule /modules/redisbloom.so
        loadmodule /modules/rejson.so
        dbfilename dump.rdb
        oom-score-adj-values 0 200 800
        commandlog-request-larger-than 1048576
        search-workers 4
        replicaof no one
        min-replicas-to-write 1
        """,
        "--min-replicas-to-write",
        "0");
    assertThat(String.join(" ", config.ignored()))
        .isEqualTo(
            "daemonize loadmodule dbfilename oom-score-adj-values commandlog-request-larger-than"
                + " search-workers replicaof min-replicas-to-write");
  }

  @Test
  void includedFilesAreReadInPlaceAndInOrder() throws IOException {
    Path parts = Files.createDirectory(folder.resolve("conf.d"));
    Files.writeString(parts.resolve("2.conf"), "save 2 2\ntimeout 2");
    Files.writeString(parts.resolve("1.conf"), "save 1 1\ninclude ../inner");
    Files.writeString(parts.resolve(".1.conf"), "an editor's backup");
    Files.writeString(folder.resolve("inner"), "maxclients 7");
    load("include conf.d/*.conf\ninclude none/*.conf\nsave 3 3\ntimeout 3");
    assertThat(config.text(Settings.SAVE)).isEqualTo("1 1 2 2 3 3");
    assertThat(config.get(Settings.TIMEOUT)).isEqualTo(3);
    assertThat(config.get(Settings.MAXCLIENTS)).isEqualTo(7);
  }

  @Test
  void anIncludedFileAnswersForItsOwnLines() throws IOException {
    Path inner = Files.writeString(folder.resolve("inner"), "\nport x");
    assertThatThrownBy(() -> load("include inner"))
        .hasMessageStartingWith(inner + ", line 2: port");
    assertThatThrownBy(() -> load("include a.conf")).hasMessageContaining("include itself");
  }

  @Test
  void aDataFileIsNotTakenForSettings() {
    assertThatThrownBy(() -> load("REDIS0011\0\0"))
        .hasMessageEndingWith("not a text file of settings");
  }

  @Test
  void flagsOverrideTheFile() throws IOException {
    load(
        "port 1\nsave 1 1\ntimeout 5",
        "--PORT=2",
        "--save",
        "--requirepass",
        "--a b",
        "--bind",
        "::1",
        "-127.0.0.1",
        "--maxclients 3");
    assertThat(config.get(Settings.PORT)).isEqualTo(2);
    assertThat(config.get(Settings.SAVE)).isEmpty();
    assertThat(config.get(Settings.REQUIREPASS)).isEqualTo("--a b");
    assertThat(config.get(Settings.BIND)).isEqualTo("::1 -127.0.0.1");
    assertThat(config.get(Settings.MAXCLIENTS)).isEqualTo(3);
    assertThat(config.get(Settings.TIMEOUT)).isEqualTo(5);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-p 7000",
        "--port",
        "--prot 1",
        "--requirepas=hunter2",
        "--requirepass my hunter2",
        "--requirepass --port 7000",
        "--requirepass hunter2\ufffd"
      })
  void badFlagsAreRefusedWithoutTheirSecrets(String flags) {
    assertThatThrownBy(() -> CommandLine.apply(List.of(flags.split(" ", -1)), config))
        .isInstanceOf(ConfigException.class)
        .hasMessageStartingWith("command line: ")
        .hasMessageNotContaining("hunter2");
  }

  private void load(String text, String... flags) throws IOException {
    List<String> arguments = new ArrayList<>();
    arguments.add(Files.writeString(folder.resolve("a.conf"), text).toString());
    arguments.addAll(List.of(flags));
    CommandLine.apply(arguments, config);
  }
}
