package io.sketchd.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.protocol.Request;
import io.sketchd.server.TestServer;
import io.sketchd.server.cli.CheckCommand;
import io.sketchd.server.config.Config;
import io.sketchd.server.family.Families;
import io.sketchd.server.fuzz.Sandbox;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.storage.file.DataFileException;
import io.sketchd.server.storage.log.Replayer;
import io.sketchd.sketches.internal.math.Semantics;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DamageTest {
  @RegisterExtension final TestServer server = new TestServer();

  private final List<String> replayed = new ArrayList<>();
  private final Sandbox.Strict strict = new Sandbox.Strict();
  private final List<String> report = new ArrayList<>();
  private final Config config = Families.newConfig();
  private final ValueTypes types = Families.typesOf(Families.ofKeys());

  private DataFolder folder() {
    return new DataFolder(server.folder());
  }

  /**
   * Reads the folder as a start does, only noting the log's writes, which is quick enough to
   * repeat.
   */
  private void load() throws IOException {
    replayed.clear();
    strict.warnings.clear();
    Replayer recorder =
        new Replayer() {
          @Override
          public String write(int database, long clock, long seed, Request request) {
            replayed.add(request.text(1, 99));
            return null;
          }

          @Override
          public String useSettings(Map<String, String> settings) {
            return null;
          }

          @Override
          public void pause() {}

          @Override
          public void useSemantics(Semantics semantics, long clock) {}

          @Override
          public long extraWorkNanos() {
            return 0;
          }
        };
    new Recovery(folder(), new Keyspace(config), types, recorder, strict, 0).load();
  }

  private void assertRefused(Path file, byte[] bytes) throws IOException {
    Files.write(file, bytes);
    assertThatThrownBy(this::load)
        .isInstanceOf(DataFileException.class)
        .hasMessageContaining(file + " at offset ");
  }

  private void assertEveryFlipIsRefused(Path file) throws IOException {
    byte[] sound = Files.readAllBytes(file);
    for (int at = 0; at < sound.length; at++) {
      for (int mask : new int[] {0x01, 0xff}) {
        byte[] flipped = sound.clone();
        flipped[at] ^= (byte) mask;
        assertRefused(file, flipped);
      }
    }
    Files.write(file, sound);
  }

  private void assertEveryCutIsRefused(Path file) throws IOException {
    byte[] sound = Files.readAllBytes(file);
    for (int length = 0; length < sound.length; length++) {
      assertRefused(file, Arrays.copyOf(sound, length));
    }
    Files.write(file, sound);
  }

  private void flip(Path file, int at) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    bytes[at] ^= 1;
    Files.write(file, bytes);
  }

  @Test
  void aBackupUnderAnotherNameDoesNotPassForChecked(@TempDir Path backups) throws IOException {
    server.resp2().expect("SET a 1\nSAVE");
    List<String> folder = List.of(backups.toString());
    assertThat(CheckCommand.run(folder, report::add)).as("an empty folder").isTrue();

    Files.copy(server.folder().resolve(DataFolder.SNAPSHOT_NAME), backups.resolve("monday.bak"));

    assertThat(CheckCommand.run(folder, report::add)).isFalse();
    assertThat(report).last().asString().contains("monday.bak", DataFolder.SNAPSHOT_NAME);
    assertThat(CheckCommand.run(List.of(backups.toString(), "--repair"), report::add)).isFalse();
  }

  private boolean check(String... flags) throws IOException {
    report.clear();
    return CheckCommand.run(
        Stream.concat(Stream.of(server.folder().toString()), Stream.of(flags)).toList(),
        report::add);
  }

  @Test
  void olderLogsBesideARestoredSnapshotAreKept() throws IOException {
    byte[] backup;
    try (TestServer other = new TestServer()) {
      other.resp2().expect("SET restored 1\nSAVE\nSAVE");
      backup = Files.readAllBytes(new DataFolder(other.folder()).snapshot());
    }
    server.resp2().expect("SET own 1");
    server.stop();
    byte[] log = Files.readAllBytes(folder().log(0));
    Files.write(folder().snapshot(), backup);

    server.resp2().expect("MGET restored own => [\"1\" $-1]");

    assertThat(Path.of(folder().log(0) + "." + TestServer.START + ".unused")).hasBinaryContent(log);
  }

  @Test
  void aSnapshotCutOrChangedAnywhereIsRefused() throws IOException {
    server.resp2().expect("SET s v EX 100\nBF.ADD f a\nZADD z 1 a\nPFADD h a\nSAVE");
    server.stop();
    assertEveryCutIsRefused(folder().snapshot());
    assertEveryFlipIsRefused(folder().snapshot());
    byte[] sound = Files.readAllBytes(folder().snapshot());
    assertRefused(folder().snapshot(), Arrays.copyOf(sound, sound.length + 1));
  }

  @Test
  void theLastLogCutAnywhereGivesItsWholeRecords() throws IOException {
    Path log = folder().log(0);
    List<Long> ends = new ArrayList<>();
    for (String write : List.of("SET a 1", "MULTI\nSET b 1\nSET c 1\nEXEC", "SET d 1")) {
      server.resp2().expect(write);
      ends.add(Files.size(log));
    }
    server.stop();
    assertEveryFlipIsRefused(log);

    byte[] sound = Files.readAllBytes(log);
    for (int length = 0; length <= sound.length; length++) {
      Files.write(log, Arrays.copyOf(sound, length));
      load();
      assertThat(String.join("", replayed))
          .isEqualTo(
              length < ends.get(0)
                  ? ""
                  : length < ends.get(1) ? "a" : length < ends.get(2) ? "abc" : "abcd");
      if (length > ends.get(0)) {
        assertThat(strict.warnings).hasSize(ends.contains((long) length) ? 0 : 1);
      }
    }
  }

  @Test
  void anEarlierLogCutAnywhereIsRefused() throws IOException {
    server.resp2().expect("SET a 1\nSET b 1");
    server.restart();
    server.resp2().expect("SET c 1");
    server.stop();
    assertEveryCutIsRefused(folder().log(0));
    Files.delete(folder().log(0));
    assertThatThrownBy(this::load).hasMessageContaining("sketchd-00000000.log, is missing");
  }

  @Test
  void aTornTransactionOfManyBlocksIsAbsentAndTheLogGoesOn() throws IOException {
    server.resp2().expect("SET a 1\nMULTI\nSET a 2\nSET b " + "x".repeat(500_000) + "\nEXEC");
    server.stop();
    Files.write(folder().log(0), Arrays.copyOf(Files.readAllBytes(folder().log(0)), 400_000));
    server.resp2().expect("MGET a b => [\"1\" $-1]\nSET c 1");
    server.stop();
    Files.write(folder().log(1), new byte[4096], StandardOpenOption.APPEND);
    server.resp2().expect("MGET a b c => [\"1\" $-1 \"1\"]");
  }

  @Test
  void aLogIsNeverAppliedToAnotherSnapshot() throws IOException {
    server.resp2().expect("SAVE\nSET a 1");
    server.stop();
    try (TestServer other = new TestServer()) {
      other.resp2().expect("SAVE");
      Files.write(
          folder().snapshot(), Files.readAllBytes(new DataFolder(other.folder()).snapshot()));
    }
    assertThatThrownBy(this::load).hasMessageContaining("does not belong to the snapshot");
    Files.delete(folder().snapshot());
    assertThatThrownBy(this::load).hasMessageContaining("is missing");
  }

  @Test
  void aNewerSnapshotStopsTheStartAndEvenRepairLeavesItAlone() throws IOException {
    server.resp2().expect("SET a 1\nSAVE");
    server.stop();
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(folder().snapshot())).putInt(8, 3);
    CRC32C crc = new CRC32C();
    crc.update(bytes.array(), 0, 36);
    Files.write(folder().snapshot(), bytes.putInt(36, (int) crc.getValue()).array());
    Map<String, String> before = Folders.contents(server.folder());

    assertThatThrownBy(server::engine)
        .hasMessageContaining(
            "sketchd.snapshot at offset 8: format version 3 is from a newer sketchd");
    assertThatThrownBy(() -> check("--repair")).hasMessageContaining("newer sketchd");
    assertThat(Folders.contents(server.folder())).isEqualTo(before);
  }

  @Test
  void repairKeepsACopyAndTheLogUpToItsDamage() throws IOException {
    server.resp2().expect("BF.ADD f a\nSAVE\nSET a 1");
    int soundLength = (int) Files.size(folder().log(1));
    server.resp2().expect("SET b 1\nSET c 1");
    assertThat(check()).isTrue();
    assertThat(report).contains("  bloom: 1", "  string: 3", "The folder is sound.");
    assertThatThrownBy(() -> check("--repair")).hasMessageContaining("in use");
    server.stop();
    flip(folder().log(1), soundLength + 20);
    Map<String, String> damaged = Folders.contents(server.folder());

    assertThatThrownBy(server::engine)
        .hasMessageContaining(".log at offset " + soundLength + ": damaged");
    assertThat(check()).isFalse();
    assertThat(Folders.contents(server.folder())).isEqualTo(damaged);
    assertThat(check("--repair")).isTrue();
    Path copy = Path.of(report.get(report.size() - 1).replaceFirst(".* are in ", ""));
    assertThat(Folders.contents(copy)).isEqualTo(damaged);
    server.resp2().expect("EXISTS f a => :2\nDBSIZE => :2");
  }

  @ParameterizedTest
  @CsvSource({"20, 20", "300000, 19"})
  void repairSalvagesTheRestOfASnapshotAndItsLog(int offset, int survivors) throws IOException {
    IntStream.range(0, 20)
        .forEach(i -> server.resp2().expect("SET k" + i + " " + "x".repeat(70_000)));
    server.resp2().expect("SAVE\nSET later 1");
    server.stop();
    flip(folder().snapshot(), offset);

    assertThat(check("--repair")).isTrue();
    assertThat(report).anyMatch(line -> line.contains("with only those writes"));
    server.resp2().expect("DEL later => :1\nDBSIZE => :" + survivors);
  }
}
