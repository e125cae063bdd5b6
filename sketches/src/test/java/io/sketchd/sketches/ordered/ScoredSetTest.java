package io.sketchd.sketches.ordered;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphLayout;

class ScoredSetTest {
  private static final long SEED = 7;
  private static final String HEADER = "0100" + "0000000000000000";

  private final SplittableRandom random = new SplittableRandom(1);

  /** Returns a member of 11 bytes. */
  private static String member(int number) {
    return Long.toString(10_000_000_000L + number);
  }

  private ScoredSet filled(int count) {
    ScoredSet set = ScoredSet.withSeed(SEED);
    for (int i = 0; i < count; i++) {
      set.put(member(i), random.nextDouble());
    }
    return set;
  }

  private static ScoredSet read(byte[] stored, MemoryBudget budget) throws IOException {
    return ScoredSet.readFrom(new DataInputStream(new ByteArrayInputStream(stored)), budget);
  }

  @Test
  void badArgumentsChangeNothing() {
    ScoredSet set = filled(100);
    List<Entry> before = Entry.allOf(set);

    assertThatIllegalArgumentException().isThrownBy(() -> set.put(member(1), Double.NaN));
    assertThatIllegalArgumentException().isThrownBy(() -> set.countBelow(Double.NaN, true));
    assertThatIllegalArgumentException().isThrownBy(() -> set.scan(0, 0, Entry.addingTo(before)));
    assertThatIndexOutOfBoundsException().isThrownBy(() -> set.put(new byte[4], 2, 3, 1));
    assertThatIndexOutOfBoundsException().isThrownBy(() -> set.removeRange(99, 101));
    assertThat(Entry.allOf(set)).isEqualTo(before);
  }

  @Test
  void negativeZeroIsZero() {
    ScoredSet set = ScoredSet.withSeed(SEED);
    set.put("b", -0.0);
    set.put("a", 0.0);

    assertThat(Entry.allOf(set)).containsExactly(new Entry("a", 0.0), new Entry("b", 0.0));
    assertThat(set.countBelow(-0.0, true)).isEqualTo(2);
    assertThat(set.countBelow(0.0, false)).isZero();
  }

  @Test
  void countsMembersWhoseScoresFollowTheirBytes() {
    ScoredSet set = ScoredSet.withSeed(SEED);
    for (int i = 0; i < 500; i++) {
      set.put(member(2 * i), i);
    }
    for (int i = 0; i < 1000; i++) {
      byte[] probe = member(i).getBytes(UTF_8);
      assertThat(set.countMembersBelow(probe, 0, probe.length, false)).isEqualTo((i + 1) / 2);
      assertThat(set.countMembersBelow(probe, 0, probe.length, true)).isEqualTo(i / 2 + 1);
    }
  }

  @Test
  void neitherSeedNorHistoryChangesAnAnswer() throws IOException {
    ScoredSet original = filled(3000);
    ScoredSet reloaded = Stored.reloaded(original, ScoredSet::readFrom);
    for (int i = 0; i < 3000; i += 7) {
      byte[] probe = member(i).getBytes(UTF_8);
      assertThat(reloaded.countMembersBelow(probe, 0, probe.length, true))
          .isEqualTo(original.countMembersBelow(probe, 0, probe.length, true));
    }
  }

  @Test
  void membersWithEqualHashesStayApart() {
    IndexedBlocks hashes = IndexedBlocks.empty(SEED);
    Map<Integer, String> seen = new HashMap<>();
    String first = null;
    String second = null;
    for (int i = 0; first == null; i++) {
      second = member(-1 - i);
      first = seen.put(hashes.hash(second.getBytes(UTF_8), 0, second.length()), second);
    }
    ScoredSet set = filled(1000);

    set.put(first, -1);
    assertThat(set.score(second)).isNaN();
    set.put(second, -2);
    assertThat(List.of(set.rank(first), set.rank(second))).containsExactly(1, 0);
    set.put(second, 2);
    assertThat(List.of(set.rank(first), set.rank(second))).containsExactly(0, 1001);
    assertThat(set.remove(first)).isTrue();
    assertThat(List.of(set.rank(first), set.rank(second))).containsExactly(-1, 1000);
  }

  @Test
  void scanShowsWhatStaysWhileTheSetGrowsAndShrinks() {
    int staying = 500;
    ScoredSet set = filled(staying);
    List<Entry> expected = Entry.allOf(set);
    List<Entry> shown = new ArrayList<>();
    int steps = 0;
    long cursor = 0;
    do {
      int before = shown.size();
      cursor = set.scan(cursor, 100, Entry.addingTo(shown));
      assertThat(shown.size() - before).isLessThan(120);
      if (++steps % 8 == 0) {
        set.removeRange(staying, set.size());
      } else {
        for (int i = 0; i < 3000; i++) {
          set.put(member(set.size()), random.nextDouble(1, 2));
        }
      }
    } while (cursor != 0);

    assertThat(steps).isGreaterThan(16);
    assertThat(new HashSet<>(shown).containsAll(expected)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(longs = {Long.MIN_VALUE, -1, 1L << 32, Long.MAX_VALUE})
  void cursorThatNoScanGaveEndsTheWalk(long cursor) {
    assertThat(filled(200).scan(cursor, 10, Entry.addingTo(new ArrayList<>()))).isZero();
  }

  @ParameterizedTest
  @CsvSource({"0, 0", "10, 0", "64, 60", "65, 0", "5000, 0", "5000, 3000", "5000, 4900"})
  void knowsItsSize(int added, int removed) {
    ScoredSet set = filled(added);
    for (int i = 0; i < removed; i++) {
      set.remove(member(i));
    }
    // The measurement of a large set also finds the empty block that all lists share.
    long constants =
        added > PackedMembers.MAX_COUNT ? PackedMembers.sizeInBytes(PackedMembers.empty()) : 0;
    assertThat(set.sizeInBytes())
        .isEqualTo(GraphLayout.parseInstance(set).totalSize() - constants)
        .isEqualTo(set.copy().sizeInBytes());
  }

  @Test
  void tenMembersTake320Bytes() {
    ScoredSet set = ScoredSet.withSeed(SEED);
    for (int i = 0; i < 10; i++) {
      set.put("m" + member(i), i);
    }
    assertThat(set.sizeInBytes()).isLessThanOrEqualTo(320);
  }

  @Test
  void largeSetsStayDenseAndGiveMemoryBack() {
    int count = 100_000;
    ScoredSet set = filled(count);
    assertThat(set.sizeInBytes()).isLessThan(60L * count);
    for (int i = 100; i < count; i++) {
      set.remove(member(i));
      if (i % 1000 == 0) {
        assertThat(set.sizeInBytes()).isLessThan(120L * set.size());
      }
    }
    set.removeRange(10, 100);
    assertThat(set.sizeInBytes()).isLessThan(500);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 200, 5000})
  void estimateCoversOneMoreMember(int padding) {
    ScoredSet set = ScoredSet.withSeed(SEED);
    for (int i = 0; i < 4000; i++) {
      String member = member(i) + "x".repeat(padding);
      long allowed = set.sizeInBytes() + set.estimateGrowth(1, member.length());
      set.put(member, random.nextDouble());
      assertThat(set.sizeInBytes()).isLessThanOrEqualTo(allowed);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {10, 65, 1600, 50_000})
  void estimateCoversABatchWithinThreeTimes(int count) {
    ScoredSet empty = ScoredSet.withSeed(SEED);
    long growth = filled(count).sizeInBytes() - empty.sizeInBytes();
    assertThat(empty.estimateGrowth(count, 11L * count)).isBetween(growth, 3 * growth);
  }

  @Test
  void estimateDoesNotOverflow() {
    assertThat(filled(100).estimateGrowth(Integer.MAX_VALUE, Long.MAX_VALUE))
        .isGreaterThan(1L << 60);
    assertThat(filled(100).estimateGrowth(ScoredSet.MAX_SIZE, 1L << 60)).isGreaterThan(1L << 60);
  }

  @Test
  void storedLayoutIsFixed() {
    ScoredSet set = ScoredSet.withSeed(SEED);
    set.put("b", 2);
    set.put("", 1);
    assertThat(HexFormat.of().formatHex(Stored.bytes(set)))
        .isEqualTo(HEADER + "00000002" + "3ff000000000000000000000" + "40000000000000000000000162");
  }

  @Test
  void readingReservesWhatItTakes() throws IOException {
    long[] reserved = {0};
    ScoredSet set = read(Stored.bytes(filled(20_000)), bytes -> reserved[0] += bytes);
    assertThat(reserved[0]).isBetween(set.sizeInBytes(), set.sizeInBytes() * 11 / 10);
  }

  @ParameterizedTest
  @CsvSource({
    "ffffffff, member count",
    "000000017ff800000000000000000000, score",
    "0000000100000000000000007fffffff, member length",
    "000000020000000000000000000000003ff000000000000000000000, repeated member"
  })
  void refusesUnsoundContents(String body, String cause) {
    byte[] stored = HexFormat.of().parseHex(HEADER + body);
    assertThatThrownBy(() -> read(stored, MemoryBudget.UNLIMITED))
        .isInstanceOf(SketchFormatException.class)
        .hasMessageEndingWith(cause);
  }

  @Test
  void handlesDamage() {
    Stored.assertDamageIsHandled(
        filled(5), ScoredSet::readFrom, set -> assertThat(Entry.allOf(set)).isSorted());
  }
}
