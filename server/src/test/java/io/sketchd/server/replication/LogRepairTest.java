package io.sketchd.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.replication.TestGroup.Node;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.apache.ratis.thirdparty.com.google.protobuf.CodedInputStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A member's log after a crash in the middle of a write, and after real damage. */
class LogRepairTest {
  private static final int PAGE = 4096;
  private static final String LONG_VALUE = "x".repeat(3 * PAGE);

  @RegisterExtension final TestGroup group = new TestGroup();

  private Node node;
  private Path file;
  private byte[] segment;
  private int valueStart;
  private int entryEnd;

  @BeforeEach
  void writeALongEntry() throws IOException {
    node = group.start(1);
    node.connect().expect("SET before kept\nSET long " + LONG_VALUE + "\nSET after 1");
    node.stop();
    try (Stream<Path> files = Files.walk(node.folder())) {
      file = files.filter(one -> one.toString().contains("log_inprogress")).findAny().orElseThrow();
    }
    segment = Files.readAllBytes(file);
    valueStart = new String(segment, ISO_8859_1).indexOf(LONG_VALUE);
    entryEnd = startOfEntryAfter(valueStart);
  }

  @ParameterizedTest
  @ValueSource(strings = {"end", "middle", "start"})
  void anEntryThatLacksAPageIsCutOff(String lost) throws IOException {
    int page = (valueStart / PAGE + 1) * PAGE;
    Arrays.fill(segment, entryEnd, segment.length, (byte) 0);
    switch (lost) {
      case "end" -> Arrays.fill(segment, page, entryEnd, (byte) 0);
      case "middle" -> Arrays.fill(segment, page, page + PAGE, (byte) 0);
      default -> Arrays.fill(segment, startOfEntryAt(valueStart), page, (byte) 0);
    }
    Files.write(file, segment);
    group.start().connect().expect("MGET before long => [\"kept\" $-1]");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void damageToAnEntryThatWasSyncedStopsTheStart(boolean isLast) throws IOException {
    if (isLast) {
      Arrays.fill(segment, entryEnd, segment.length, (byte) 0);
      segment[valueStart] ^= 1;
    } else {
      Arrays.fill(segment, valueStart, valueStart + PAGE, (byte) 0);
    }
    Files.write(file, segment);
    assertThatThrownBy(node::start).hasMessageContainingAll("corrupted", "empty the folder");
    assertThat(file).hasBinaryContent(segment);
  }

  private int startOfEntryAt(int offset) throws IOException {
    int start = 8;
    while (endOf(start) <= offset) {
      start = endOf(start);
    }
    return start;
  }

  private int startOfEntryAfter(int offset) throws IOException {
    return endOf(startOfEntryAt(offset));
  }

  private int endOf(int start) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(segment, start, segment.length - start);
    int length = in.readRawVarint32();
    return start + in.getTotalBytesRead() + length + Integer.BYTES;
  }
}
