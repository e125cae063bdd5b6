package io.sketchd.server.family.string;

import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.SketchFormatException;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StringValueTest {
  @Test
  void writesAsAPlainArrayDoesAndLeavesCopiesAlone() throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    byte[] model = {1, 2, 3};
    StringValue string = StringValue.ofRaw(model.clone());
    for (int step = 0; step < 500; step++) {
      byte[] before = model;
      StringValue twin = string.copy();
      if (random.nextBoolean()) {
        StringValue original = string;
        string = twin;
        twin = original;
      }
      byte[] data = new byte[random.nextInt(1, 20)];
      random.nextBytes(data);
      int position = Math.max(0, model.length + random.nextInt(-40, 10));
      model = Arrays.copyOf(model, Math.max(model.length, position + data.length));
      System.arraycopy(data, 0, model, position, data.length);
      string.write(position, data, 0, data.length, UNLIMITED);

      StringValue reloaded = read(stored(string));
      assertThat(contents(string)).isEqualTo(model).isEqualTo(contents(reloaded));
      assertThat(contents(twin)).isEqualTo(before);
      assertThat(reloaded.sizeInBytes()).isEqualTo(string.sizeInBytes());
    }
  }

  @Test
  void appendingAllocatesInProportionToTheLength() {
    int length = 1_000_000;
    AtomicLong allocated = new AtomicLong();
    StringValue string = StringValue.ofRaw(new byte[0]);
    for (int i = 0; i < length; i++) {
      string.write(i, new byte[] {1}, 0, 1, allocated::addAndGet);
    }
    // Eight steps for each doubling come to 12.5 times the final size for a power of two.
    assertThat(allocated.get()).isBetween((long) length, 14L * length);
  }

  @Test
  void storedLayoutIsFixed() throws IOException {
    assertThat(stored(StringValue.ofInteger(42))).asHexString().isEqualTo("010200000000023432");
  }

  @ParameterizedTest
  @ValueSource(strings = {"02000000000000", "01030000000000", "010000ffffffff", "0100017fffffff"})
  void damagedStoredFormIsRefused(String hex) {
    assertThatThrownBy(() -> read(HexFormat.of().parseHex(hex)))
        .isInstanceOf(SketchFormatException.class);
  }

  private static byte[] contents(StringValue string) {
    return Arrays.copyOf(string.array(), string.length());
  }

  private static byte[] stored(StringValue string) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    string.writeTo(new DataOutputStream(out));
    return out.toByteArray();
  }

  private static StringValue read(byte[] stored) throws IOException {
    return StringValue.readFrom(new DataInputStream(new ByteArrayInputStream(stored)), UNLIMITED);
  }
}
