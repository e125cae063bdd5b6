package io.sketchd.server.migration;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchIOException;

import io.sketchd.server.TestServer;
import io.sketchd.server.cli.ImportCommand;
import io.sketchd.server.rdb.RdbBytes;
import io.sketchd.server.rdb.RdbFile;
import io.sketchd.server.rdb.Recorded;
import io.sketchd.server.storage.Folders;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

class RdbImportTest {
  private static final String SKIP = "--skip-unsupported";
  private static final byte[] TEXT = Recorded.value("string/int16");

  @RegisterExtension final TestServer server = new TestServer("--databases", "20");
  @TempDir Path scratch;
  private final List<String> output = new ArrayList<>();
  private Disk disk = new Disk();

  @Test
  void givesWhatRestoreGivesAndSkipsEveryOtherType() throws IOException {
    importFile(everyType().end(), SKIP);

    assertThat(output)
        .containsSubsequence("  bloom: 1", "  hll: 1", "  string: 4", "  zset: 5")
        .containsSubsequence("  array: 1", "  hash: 5", "  list: 2", "  set: 3", "  stream: 5");
    List<String> names = redisNames().stream().filter(Recorded::isSupported).toList();
    server.resp2().expect("DBSIZE => :" + names.size());
    for (String name : names) {
      String imported = server.resp2().call("DUMP " + name);
      server.resp2().expect("RESTORE " + name + " 0 " + Recorded.payload(name) + " REPLACE");
      server.resp2().expect("DUMP " + name + " => " + imported);
    }
  }

  @Test
  void valkeyHasItsOwnMeaningForAType() throws IOException {
    byte[] hash = Recorded.value("hash/valkey");
    assertThat(refusal(RdbBytes.file().key("h\n", hash).end(), SKIP))
        .endsWith(
            "at offset 9: key \"h\\x0a\" of type number 22 in database 0: its layout is unknown,"
                + " so it cannot be skipped");

    importFile(RdbBytes.file("VALKEY080").key("h", hash).key("k", TEXT).end(), SKIP);
    server.resp2().expect("KEYS * => [\"k\"]");
  }

  @Test
  void keepsExpiriesAndDatabasesAndPassesOverOtherRecords() throws IOException {
    long soon = server.now() + 5000;
    RdbBytes file = RdbBytes.file("REDIS0009").hex("fa").string("bits").hex("c0 40");
    file.hex("f7 81 0102030405060708 02 02 01 07 03 00000000").fields(1.5, new byte[3]).hex("00");
    file.hex("f5").string("#!lua name=library").hex("fe 00 fb 03 01 f4 41 00 02 01");
    file.hex("fc").littleEndian(soon).hex("f8 40 ff").key("millis", TEXT);
    file.hex("fd ff ff ff 7f f9 05").key("seconds", TEXT);
    file.hex("fc").littleEndian(server.now() - 1).key("gone", Recorded.value("set/table"));
    file.hex("fc").littleEndian(-1).key("long gone", TEXT);
    importFile(file.key("k", TEXT).hex("fe 13").key("k", TEXT).endWithoutChecksum());

    assertThat(output)
        .contains("Keys left out as already expired: 2", "Function libraries left out: 1")
        .contains("The server needs --databases 20 or more.")
        .anyMatch(line -> line.contains("no checksum"));
    server
        .resp2()
        .expect(
            """
            DBSIZE => :3
            PTTL millis => :5000
            EXPIRETIME seconds => :2147483647
            PTTL k => :-1
            SELECT 19
            INCR k => :301
            """);
    server.stop();
    server.resp2().expect("SELECT 19\nGET k => \"301\"");
  }

  @Test
  void refusesAFileCutAtAnyLengthOrWithAnyByteChanged() throws IOException {
    byte[] file = everyType().end();
    byte[] unchecked = everyType().endWithoutChecksum();
    for (int i = 0; i < file.length; i++) {
      refusal(Arrays.copyOf(file, i), SKIP);
      // With zeros for a checksum, only the structure shows the cut.
      refusal(Arrays.copyOf(Arrays.copyOf(unchecked, i), Math.min(i + 8, file.length - 1)), SKIP);
      byte[] changed = file.clone();
      changed[i] ^= (byte) (1 << (i % 8));
      refusal(changed, SKIP);
    }
  }

  @Test
  void saysWhatIsWrongWithAFile() throws IOException {
    assertThat(refusal("*1\r\n$4\r\nPING\r\n".getBytes(US_ASCII)))
        .endsWith("it is not an RDB file");
    assertThat(refusal(RdbBytes.file("REDIS0008").end())).contains("version 8", "9 to 14");
    assertThat(refusal(RdbBytes.file("REDIS0015").end())).contains("version 15");
    assertThat(refusal(RdbBytes.file().hex("ff").end())).endsWith("data follows the end mark");
    assertThat(refusal(RdbBytes.file().hex("f3").end())).endsWith("unknown kind 243");
    assertThat(refusal(RdbBytes.file().hex("fe 44 00").key("k", TEXT).end()))
        .endsWith("at most 1024 databases");
    assertThat(refusal(RdbBytes.file().key("k", TEXT).key("k", TEXT).end()))
        .endsWith("key \"k\" of type string in database 0: the file has it twice");
    assertThat(refusal(everyType().end())).contains("(array: 1, hash: 5, list: 2,", SKIP);
  }

  @Test
  void aFilterWithEarlyHashingIsUnsupported() throws IOException {
    RdbBytes filter = new RdbBytes().module("MBbloom--/grown");
    filter.fields(0, 1, 1, 2, 4, 0.1, 4, 4.8, 64, 0, new byte[8], 0).hex("00");
    byte[] file = RdbBytes.file().key("a", TEXT).key("f", filter.toArray()).key("z", TEXT).end();

    assertThat(refusal(file)).contains("key \"f\"", "32-bit hashing", SKIP);
    importFile(file, SKIP);
    assertThat(output).contains("  MBbloom-- with 32-bit hashing: 1");
    server.resp2().expect("EXISTS a z => :2\nDBSIZE => :2");
  }

  @Test
  void findsARepeatedKeyWithLittleMemory() throws IOException {
    for (String last : List.of("new", "key 777")) {
      RdbBytes file = RdbBytes.file();
      for (int i = 0; i < 2000; i++) {
        file.key("key " + i, TEXT);
      }
      try (FileChannel channel = FileChannel.open(write(file.key(last, TEXT).end()))) {
        IOException found =
            catchIOException(() -> RepeatedKeys.refuseAny(new RdbFile(channel), 2001, 1000));
        assertThat(found != null && found.getMessage().contains(last))
            .isEqualTo(!last.equals("new"));
      }
    }
  }

  @Test
  void refusesAFolderWithDataOrInUseButNotOneThatWasNeverWrittenTo() throws IOException {
    byte[] file = RdbBytes.file().key("k", TEXT).end();
    server.resp2().expect("SAVE");
    assertThatThrownBy(() -> importFile(file)).hasMessageEndingWith("in use by another sketchd");
    server.stop();
    importFile(file);
    assertHoldsData(file);
    server.resp2().expect("GET k => \"300\"");

    server.close();
    server.resp2().expect("SET only-in-the-log 1");
    server.stop();
    assertHoldsData(file);
  }

  @Test
  void aFullDiskLeavesNothing() throws IOException {
    disk =
        new Disk() {
          @Override
          public void write(Path file, FileChannel channel, ByteBuffer bytes) throws IOException {
            if (channel.position() > 0) {
              throw new IOException("No space left on device");
            }
            super.write(file, channel, bytes);
          }
        };
    byte[] large = new RdbBytes().hex("00").string(new byte[1 << 20]).toArray();
    for (byte[] value : List.of(TEXT, large)) {
      assertThat(refusal(RdbBytes.file().key("k", value).end()))
          .contains("cannot write", "No space");
    }
  }

  @Test
  void badArgumentsGetTheUsage() {
    for (String line :
        List.of("--dir data", "a.rdb b.rdb", "a.rdb --dir", "a.rdb --skip", "--dir= a")) {
      assertThatThrownBy(
              () -> ImportCommand.run(List.of(line.split(" ", -1)), disk, 0, output::add))
          .hasMessageStartingWith("usage: sketchd import");
    }
    assertThatThrownBy(() -> ImportCommand.run(List.of(scratch.toString()), disk, 0, output::add))
        .hasMessageEndingWith("is not a file that can be read");
  }

  private void assertHoldsData(byte[] file) throws IOException {
    Map<String, String> before = Folders.contents(server.folder());
    assertThatThrownBy(() -> importFile(file)).hasMessageContaining("already holds data");
    assertThat(Folders.contents(server.folder())).isEqualTo(before);
  }

  private static List<String> redisNames() {
    return Recorded.names().stream().filter(name -> !name.endsWith("valkey")).toList();
  }

  private static RdbBytes everyType() {
    RdbBytes file = RdbBytes.file();
    redisNames().forEach(name -> file.key(name, Recorded.value(name)));
    return file;
  }

  /** Returns why a file is refused, having checked that not even the folder was made. */
  private String refusal(byte[] file, String... flags) throws IOException {
    IOException refusal = catchIOException(() -> run(file, scratch.resolve("new/data"), flags));
    assertThat(refusal).hasMessageStartingWith("cannot ");
    assertThat(scratch.resolve("new")).doesNotExist();
    return refusal.getMessage();
  }

  private void importFile(byte[] file, String... flags) throws IOException {
    run(file, server.folder(), flags);
  }

  private void run(byte[] file, Path folder, String... flags) throws IOException {
    List<String> arguments = new ArrayList<>(List.of(flags));
    arguments.addAll(List.of(write(file).toString(), "--dir", folder.toString()));
    output.clear();
    ImportCommand.run(arguments, disk, server.now(), output::add);
  }

  private Path write(byte[] file) throws IOException {
    // Some file systems sync a file that is overwritten.
    Files.deleteIfExists(scratch.resolve("dump.rdb"));
    return Files.write(scratch.resolve("dump.rdb"), file);
  }
}
