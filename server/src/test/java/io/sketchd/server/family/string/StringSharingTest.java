package io.sketchd.server.family.string;

import static io.sketchd.server.family.string.Strings.PLAIN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PageLease;
import io.sketchd.sketches.internal.memory.Savepoint;
import io.sketchd.sketches.memory.MemoryBudget;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Savepoints and leased copies of strings. */
class StringSharingTest {
  private static final int LONG = 1 << 20;

  private final SplittableRandom random = new SplittableRandom(1);

  @ParameterizedTest
  @ValueSource(ints = {1, 2000, 16_000, 100_000})
  void rollsBackAnyWritesWhileCopiesKeepTheirBytes(int length) {
    StringValue string = StringValue.ofRaw(new byte[length]);
    byte[] model = new byte[length];
    for (int round = 0; round < 200; round++) {
      byte[] saved = model;
      long size = string.sizeInBytes();
      PageLease lease = new PageLease(bytes -> {});
      StringValue earlier = random.nextInt(3) == 0 ? lease.copy(string::copy) : null;
      Savepoint<StringValue> savepoint = PLAIN.savepoint(string);
      byte[] halfway = writeSome(string, saved);
      StringValue later = random.nextInt(3) == 0 ? string.copy() : null;
      model = writeSome(string, halfway);

      if (random.nextBoolean()) {
        string = savepoint.rollBack();
        model = saved;
        assertThat(string.sizeInBytes()).isEqualTo(size);
      } else {
        savepoint.release();
      }
      assertHolds(string, model);
      if (earlier != null) {
        assertHolds(earlier, saved);
      }
      if (later != null) {
        assertHolds(later, halfway);
      }
      lease.close();
    }
  }

  @Test
  void aSavepointOfALongStringKeepsOnlyWhatIsOverwritten() {
    StringValue string = StringValue.ofRaw(new byte[LONG]);
    byte[] array = string.array();
    long atOnce = PLAIN.savepointSize(string);
    Savepoint<StringValue> savepoint = PLAIN.savepoint(string);
    write(string, 1000, new byte[] {1, 2, 3});

    assertThat(string.array()).isSameAs(array);
    assertThat(atOnce + savepoint.recordedBytes()).isLessThan(1024);
    assertHolds(savepoint.rollBack(), new byte[LONG]);
  }

  @Test
  void aLongStringIsClonedOnceForAnOpenLeaseAndNeverForAClosedOne() {
    StringValue string = StringValue.ofRaw(new byte[LONG]);
    List<Long> heard = new ArrayList<>();
    PageLease first = new PageLease(heard::add);
    assertThat(PLAIN.copySize(string)).isLessThan(1024);
    assertThat(first.copy(string::copy).array()).isSameAs(string.array());
    assertThat(string.isShared()).isTrue();
    write(string, 0, new byte[] {1});
    write(string, 1, new byte[] {1});
    assertThat(heard).containsExactly(Footprint.array(LONG, 1));

    PageLease second = new PageLease(heard::add);
    byte[] array = second.copy(string::copy).array();
    second.close();
    assertThat(string.isShared()).isFalse();
    write(string, 2, new byte[] {1});
    assertThat(string.array()).isSameAs(array);
    assertThat(heard).hasSize(1);
  }

  /** Returns the model after the writes, some of which append or leave a gap. */
  private byte[] writeSome(StringValue string, byte[] before) {
    byte[] model = before.clone();
    for (int left = random.nextInt(1 << random.nextInt(7)); left > 0; left--) {
      byte[] bytes = new byte[1 + random.nextInt(1 << random.nextInt(11))];
      random.nextBytes(bytes);
      int at =
          random.nextInt(20) == 0 ? model.length + random.nextInt(9) : random.nextInt(model.length);
      write(string, at, bytes);
      model = at + bytes.length > model.length ? Arrays.copyOf(model, at + bytes.length) : model;
      System.arraycopy(bytes, 0, model, at, bytes.length);
    }
    return model;
  }

  private static void write(StringValue string, int at, byte[] bytes) {
    string.write(at, bytes, 0, bytes.length, MemoryBudget.UNLIMITED);
  }

  /** The room to grow must be zeros too, since a later gap shows it. */
  private static void assertHolds(StringValue string, byte[] expected) {
    assertThat(string.length()).isEqualTo(expected.length);
    assertArrayEquals(Arrays.copyOf(expected, string.array().length), string.array());
  }
}
