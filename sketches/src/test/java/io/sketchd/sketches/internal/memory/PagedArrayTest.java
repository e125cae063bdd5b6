package io.sketchd.sketches.internal.memory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import io.sketchd.sketches.memory.MemoryBudget;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphLayout;

class PagedArrayTest {
  private final SplittableRandom random = new SplittableRandom(1);

  private static byte[] contents(PagedArray array) {
    byte[] bytes = new byte[(int) array.length()];
    array.getBytes(0, bytes, 0, bytes.length);
    return bytes;
  }

  private byte[] scribble(PagedArray array) {
    ByteBuffer model = ByteBuffer.wrap(contents(array)).order(ByteOrder.LITTLE_ENDIAN);
    for (int i = 0; i < 500; i++) {
      long value = random.nextLong();
      int at = random.nextInt(model.capacity());
      assertThat(array.getByte(at)).isEqualTo(model.get(at));
      assertThat(array.getShort(at / 2)).isEqualTo(model.getShort(at & ~1));
      assertThat(array.getInt(at / 4)).isEqualTo(model.getInt(at & ~3));
      assertThat(array.getLong(at / 8)).isEqualTo(model.getLong(at & ~7));
      switch (i % 6) {
        case 0 -> {
          array.setByte(at, (byte) value);
          model.put(at, (byte) value);
        }
        case 1 -> {
          array.orByte(at, (int) value);
          model.put(at, (byte) (model.get(at) | value));
        }
        case 2 -> {
          array.setShort(at / 2, (short) value);
          model.putShort(at & ~1, (short) value);
        }
        case 3 -> {
          array.setInt(at / 4, (int) value);
          model.putInt(at & ~3, (int) value);
        }
        case 4 -> {
          array.setLong(at / 8, value);
          model.putLong(at & ~7, value);
        }
        default -> {
          byte[] run = new byte[random.nextInt(model.capacity() - at)];
          random.nextBytes(run);
          array.setBytes(at, run, 0, run.length);
          model.put(at, run);
        }
      }
    }
    return model.array();
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 16_384, 16_392, 100_000})
  void copiesBehaveAsSeparateArrays(int length) {
    PagedArray original = PagedArray.ofBytes(length);
    byte[] before = scribble(original);
    PagedArray untouched = original.copy();
    PagedArray changed = original.copy();
    byte[] inOriginal = scribble(original);
    byte[] inChanged = scribble(changed);

    assertThat(contents(untouched)).isEqualTo(before);
    assertThat(contents(original)).isEqualTo(inOriginal);
    assertThat(contents(changed)).isEqualTo(inChanged);
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 16_384, 16_392, 100_000})
  void readsWhatItWrote(int length) throws IOException {
    PagedArray array = PagedArray.ofBytes(length);
    byte[] expected = scribble(array);
    ByteArrayOutputStream stored = new ByteArrayOutputStream();
    array.writeTo(new DataOutputStream(stored));
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(stored.toByteArray()));

    assertThat(contents(PagedArray.readFrom(in, length, MemoryBudget.UNLIMITED)))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(ints = {9, 2001, 16_384, 16_395, 1_000_003})
  void rollsBackAnyWritesWhileCopiesKeepTheirBytes(int length) {
    PagedArray array = PagedArray.ofBytes(length);
    byte[] model = new byte[length];
    for (int round = 0; round < 100; round++) {
      byte[] saved = model.clone();
      PageLease lease = new PageLease(bytes -> {});
      PagedArray earlier = lease.copy(array::copy);
      Savepoint<PagedArray> savepoint = Journal.open(array::copy);
      writeSome(array, model);
      byte[] halfway = model.clone();
      PagedArray later = round % 10 == 0 ? array.copy() : lease.copy(array::copy);
      writeSome(array, model);
      assertThat(savepoint.recordedBytes()).isLessThan(array.sizeInBytes() * 9 / 8 + 256);

      if (random.nextBoolean()) {
        array = savepoint.rollBack();
        model = saved.clone();
      } else {
        savepoint.release();
      }
      assertArrayEquals(model, contents(array));
      assertArrayEquals(saved, contents(earlier));
      assertArrayEquals(halfway, contents(later));
      lease.close();
    }
  }

  @Test
  void aLeaseHearsOfEachPageOnceUntilItIsClosed() {
    PagedArray array = PagedArray.ofBytes(10 * 16_384);
    List<Long> heard = new ArrayList<>();
    PageLease lease = new PageLease(heard::add);
    PagedArray copy = lease.copy(array::copy);
    array.setByte(0, (byte) 1);
    array.setBytes(16_383, new byte[] {1, 1}, 0, 2);
    long page = Footprint.array(16_384, 1);
    assertThat(heard).containsExactly(page, page);
    assertThat(contents(copy)).containsOnly(0);

    lease.close();
    array.setByte(50_000, (byte) 1);
    assertThat(heard).hasSize(2);
    assertThat(copy.getByte(50_000)).as("a write in place, which the copy sees").isOne();
  }

  private void writeSome(PagedArray array, byte[] model) {
    for (int left = random.nextInt(1 << random.nextInt(15)); left > 0; left--) {
      // The last bytes are not a whole word.
      int at = random.nextInt(100) == 0 ? model.length - 1 : random.nextInt(model.length);
      if (random.nextInt(500) == 0) {
        byte[] run = new byte[random.nextInt(Math.min(40_000, model.length - at) + 1)];
        random.nextBytes(run);
        System.arraycopy(run, 0, model, at, run.length);
        array.setBytes(at, run, 0, run.length);
      } else {
        model[at] = (byte) random.nextInt();
        array.setByte(at, model[at]);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 9, 16_384, 16_392, 100_000})
  void knowsItsSize(int length) {
    PagedArray array = PagedArray.ofBytes(length);
    // The measurement also finds the empty array that all instances share.
    long constants = 16;
    assertThat(array.sizeInBytes())
        .isEqualTo(GraphLayout.parseInstance(array).totalSize() - constants);
  }
}
