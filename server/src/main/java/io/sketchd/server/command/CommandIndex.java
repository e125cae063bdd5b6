package io.sketchd.server.command;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Finds a command by the bytes of its name, in any letter case, eight bytes at a time. */
final class CommandIndex {
  private static final int SLOT_BITS = 11;
  private static final int SLOTS = 1 << SLOT_BITS;
  private static final long CASE_BITS = 0x2020202020202020L;
  private static final long GOLDEN_RATIO = 0x9e3779b97f4a7c15L;
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  /** A name as words: each in lower case, then the bits in which its letters may differ. */
  private static final class Slot {
    final Command command;
    final int length;
    final long[] words;

    Slot(Command command) {
      byte[] name = command.name().getBytes(US_ASCII);
      byte[] caseBits = new byte[name.length];
      for (int i = 0; i < name.length; i++) {
        caseBits[i] = (byte) (Character.isLetter(name[i]) ? 0x20 : 0);
      }
      this.command = command;
      length = name.length;
      words = new long[2 * ((length + 7) / 8)];
      Arrays.setAll(words, i -> word(i % 2 == 0 ? name : caseBits, i / 2 * 8, name.length));
    }

    boolean matches(long first, byte[] data, int offset, int end) {
      boolean same = end - offset == length && (first | words[1]) == words[0];
      for (int i = 2; same && i < words.length; i += 2) {
        same = (word(data, offset + 4 * i, end) | words[i + 1]) == words[i];
      }
      return same;
    }
  }

  private final @Nullable Slot[] slots = new Slot[SLOTS];

  void add(Command command) {
    Slot slot = new Slot(command);
    int index = home(slot.words[0], slot.length);
    while (slots[index] != null) {
      index = (index + 1) & (SLOTS - 1);
    }
    slots[index] = slot;
  }

  @Nullable Command find(byte[] data, int offset, int length) {
    long first = word(data, offset, offset + length);
    for (int index = home(first, length); ; index = (index + 1) & (SLOTS - 1)) {
      Slot slot = slots[index];
      if (slot == null) {
        return null;
      }
      if (slot.matches(first, data, offset, offset + length)) {
        return slot.command;
      }
    }
  }

  private static int home(long firstWord, int length) {
    return (int) ((((firstWord | CASE_BITS) + length) * GOLDEN_RATIO) >>> (Long.SIZE - SLOT_BITS));
  }

  /** Returns up to eight bytes from {@code at}, with zeros for those from {@code end} on. */
  private static long word(byte[] data, int at, int end) {
    int count = Math.min(end - at, Long.BYTES);
    if (count > 0 && at <= data.length - Long.BYTES) {
      return (long) LONG.get(data, at) & (-1L >>> (Long.SIZE - 8 * count));
    }
    long word = 0;
    for (int i = count - 1; i >= 0; i--) {
      word = word << 8 | (data[at + i] & 0xff);
    }
    return word;
  }
}
