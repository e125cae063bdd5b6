package io.sketchd.sketches;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.memory.MemoryBudget;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInput;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.function.Consumer;

/** Checks of the stored form that every sketch must pass. */
public final class Stored {
  /** A sketch's {@code readFrom}. */
  public interface Reader<S> {
    S read(DataInput in, MemoryBudget budget) throws IOException;
  }

  private static final class OverBudget extends RuntimeException {}

  private Stored() {}

  public static byte[] bytes(Sketch<?> sketch) {
    ByteArrayOutputStream stored = new ByteArrayOutputStream();
    try {
      sketch.writeTo(new DataOutputStream(stored));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return stored.toByteArray();
  }

  /** Writes and reads a sketch, checking that the result stores the same bytes. */
  public static <S extends Sketch<S>> S reloaded(S sketch, Reader<S> reader) throws IOException {
    byte[] stored = bytes(sketch);
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(stored));
    S loaded = reader.read(in, MemoryBudget.UNLIMITED);
    assertThat(in.available()).isZero();
    assertThat(bytes(loaded)).isEqualTo(stored);
    return loaded;
  }

  /**
   * Cuts a small sketch at every length, which must be refused, and damages every byte, which must
   * be refused or give a sketch on which {@code use} works.
   */
  public static <S extends Sketch<S>> void assertDamageIsHandled(
      S sketch, Reader<S> reader, Consumer<S> use) {
    byte[] stored = bytes(sketch);
    for (int at = 0; at < stored.length; at++) {
      byte[] cut = Arrays.copyOf(stored, at);
      assertThatThrownBy(() -> read(cut, reader)).isInstanceOf(IOException.class);
      for (int mask : new int[] {0x01, 0x80, 0xff}) {
        byte[] damaged = stored.clone();
        damaged[at] ^= (byte) mask;
        S loaded;
        try {
          loaded = read(damaged, reader);
        } catch (IOException | OverBudget refused) {
          continue;
        }
        use.accept(loaded);
      }
    }
  }

  private static <S> S read(byte[] stored, Reader<S> reader) throws IOException {
    long[] left = {4 << 20};
    return reader.read(
        new DataInputStream(new ByteArrayInputStream(stored)),
        bytes -> {
          assertThat(bytes).isNotNegative();
          if (bytes > left[0]) {
            throw new OverBudget();
          }
          left[0] -= bytes;
        });
  }
}
