package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sizes;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.internal.memory.Savepoint;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.similarity.CosineScheme.Method;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What holds for every scheme. */
class LshIndexTest {
  enum Kind {
    JACCARD,
    SIMHASH,
    HYPERPLANE,
    CROSS_POLYTOPE;

    LshIndex newIndex(long seed) {
      return LshIndex.of(
          switch (this) {
            case JACCARD -> JaccardScheme.of(0.5, 16, 3, seed);
            case SIMHASH -> SimHashScheme.of(7, 1, seed);
            case HYPERPLANE -> CosineScheme.of(12, Method.HYPERPLANE, 2, 4, seed);
            case CROSS_POLYTOPE -> CosineScheme.of(12, Method.CROSS_POLYTOPE, 2, 4, seed);
          });
    }

    /** Inputs of one topic are similar, and those of different topics are not. */
    LshInput input(int topic, int variant) {
      if (this == JACCARD || this == SIMHASH) {
        return LshInput.items(
            IntStream.range(variant, variant + 31)
                .mapToObj(n -> (topic + "/" + n).getBytes(UTF_8))
                .toList());
      }
      double[] centre = Vectors.random(12, new SplittableRandom(topic));
      return LshInput.vector(Vectors.near(centre, 0.99, new SplittableRandom(~variant)));
    }
  }

  private static LshIndex changedAndRolledBack(LshIndex index, Kind kind, SplittableRandom random) {
    byte[] before = Stored.bytes(index);
    Savepoint<LshIndex> savepoint = Savepoint.of(index);
    for (int left = random.nextInt(100); left > 0; left--) {
      index.remove("id" + random.nextInt(600));
      index.add("id" + random.nextInt(600), kind.input(random.nextInt(10), 0));
    }
    LshIndex restored = savepoint.rollBack();
    assertThat(Stored.bytes(restored)).isEqualTo(before);
    return restored;
  }

  @ParameterizedTest
  @EnumSource
  void answersDependOnlyOnWhatItHolds(Kind kind) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    LshIndex index = kind.newIndex(3);
    Map<String, LshInput> model = new TreeMap<>();
    for (int step = 0; step < 3000; step++) {
      if (step % 50 == 0) {
        index = changedAndRolledBack(index, kind, random);
      }
      String id = "id" + random.nextInt(600);
      if (random.nextInt(3) == 0) {
        assertThat(index.remove(id)).isEqualTo(model.remove(id) != null);
      } else {
        LshInput input = kind.input(random.nextInt(10), random.nextInt(4));
        assertThat(index.add(id, input)).isEqualTo(model.put(id, input) == null);
      }
    }
    LshIndex fresh = kind.newIndex(3);
    model.forEach(fresh::add);
    LshIndex reloaded = Stored.reloaded(index, LshIndex::readFrom);

    assertThat(index.size()).isEqualTo(model.size());
    assertThat(index.sizeInBytes()).isEqualTo(fresh.sizeInBytes());
    assertThat(index.crowding()).isEqualTo(reloaded.crowding());
    for (String id : model.keySet()) {
      List<Neighbor> all = index.neighborsOf(id, 1000);
      assertThat(all)
          .isSortedAccordingTo(Neighbor.BEST_FIRST)
          .allMatch(neighbor -> !neighbor.idAsString().equals(id))
          .allMatch(
              neighbor -> neighbor.similarity() == fresh.similarity(id, neighbor.idAsString()));
      String best = all.subList(0, Math.min(12, all.size())).toString();
      for (LshIndex twin : List.of(index, fresh, reloaded)) {
        assertThat(twin.neighborsOf(id, 12)).isNotEmpty().hasToString(best);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void tiesAreInTheOrderOfTheIdsBytes(Kind kind) {
    LshIndex index = kind.newIndex(0);
    List.of("b", "é", "", "ab", "a").forEach(id -> index.add(id, kind.input(0, 0)));
    assertThat(index.query(kind.input(0, 0), 4)).hasToString("[=1.0, a=1.0, ab=1.0, b=1.0]");
    assertThatThrownBy(() -> index.neighborsOf("c", 1)).isInstanceOf(NoSuchElementException.class);
  }

  @ParameterizedTest
  @EnumSource
  void aCopyAndItsOriginalGoTheirOwnWays(Kind kind) {
    LshIndex index = kind.newIndex(0);
    IntStream.range(0, 600).forEach(n -> index.add("" + n, kind.input(n / 3, 0)));
    byte[] before = Stored.bytes(index);
    LshIndex emptied = index.copy();
    IntStream.range(0, 600).forEach(n -> emptied.remove("" + n));
    assertThat(Stored.bytes(index)).isEqualTo(before);
    assertThat(emptied.sizeInBytes()).isEqualTo(kind.newIndex(0).sizeInBytes());

    LshIndex kept = index.copy();
    IntStream.range(0, 700).forEach(n -> index.add("" + n, kind.input(n, 1)));
    assertThat(Stored.bytes(kept)).isEqualTo(before);
    assertThat(kept.neighborsOf("3", 2)).hasToString("[4=1.0, 5=1.0]");
  }

  @ParameterizedTest
  @EnumSource
  void saysWhenItsBucketsAreCrowded(Kind kind) {
    LshIndex index = kind.newIndex(0);
    IntStream.range(0, 50).forEach(n -> index.add("copy" + n, kind.input(0, 0)));
    assertThat(index.crowding()).isEqualTo(1);
    assertThat(index.health().status()).as("too few to matter").isEqualTo(Health.Status.OK);

    IntStream.range(0, 1000).forEach(n -> index.add("" + n, kind.input(n, 0)));
    assertThat(index.health().status()).isEqualTo(Health.Status.OK);

    IntStream.range(50, 1000).forEach(n -> index.add("copy" + n, kind.input(0, 0)));
    assertThat(index.health().status()).isEqualTo(Health.Status.DEGRADED);
    assertThat(index.health().advice().orElseThrow()).contains("crowded");
    assertThat(index.health().items()).isEqualTo(2000);

    IntStream.range(0, 1000).forEach(n -> index.remove("copy" + n));
    assertThat(index.health().status()).isEqualTo(Health.Status.OK);
  }

  @ParameterizedTest
  @EnumSource
  void reservesWhatItGrowsByBeforeItChanges(Kind kind) {
    LshIndex index = kind.newIndex(0);
    AtomicLong reserved = new AtomicLong(LshIndex.EMPTY_SIZE + index.scheme().sizeInBytes());
    for (int n = 0; n < 700; n++) {
      assertThat(index.sizeInBytes()).isEqualTo(reserved.get());
      index.add(("id" + n % 600).getBytes(UTF_8), kind.input(n, 0), reserved::addAndGet);
    }
    byte[] before = Stored.bytes(index);
    MemoryBudget refusing =
        bytes -> {
          throw new UnsupportedOperationException();
        };
    assertThatThrownBy(() -> index.add(new byte[1], kind.input(0, 0), refusing))
        .isInstanceOf(UnsupportedOperationException.class);
    assertThat(Stored.bytes(index)).isEqualTo(before);
  }

  @ParameterizedTest
  @EnumSource
  void isSizedTruly(Kind kind) throws IOException {
    LshIndex index = kind.newIndex(5);
    Sizes.assertTrue(index, LshIndex::readFrom);
    IntStream.range(0, 700).forEach(n -> index.add("entry" + n, kind.input(n, 0)));
    Sizes.assertTrue(index, LshIndex::readFrom);
    IntStream.range(3, 700).forEach(n -> index.remove("entry" + n));
    Sizes.assertTrue(index, LshIndex::readFrom);
  }

  @ParameterizedTest
  @EnumSource
  void handlesDamage(Kind kind) {
    LshIndex index = kind.newIndex(0);
    index.add("0", kind.input(0, 0));
    index.add("1", kind.input(0, 1));
    Stored.assertDamageIsHandled(
        index,
        LshIndex::readFrom,
        loaded -> {
          assertThat(loaded.health().items()).isEqualTo(loaded.size());
          while (loaded.size() > 0) {
            byte[] id = loaded.id(0);
            assertThat(loaded.similarity(id, id)).isEqualTo(1);
            assertThat(loaded.neighborsOf(id, 5)).hasSizeLessThan(loaded.size());
            assertThat(loaded.remove(id)).isTrue();
          }
        });
  }

  @Test
  void anIdMayBeGivenAsText() {
    LshIndex index = LshIndex.of(JaccardScheme.withThreshold(0.5));
    index.add("é", LshInput.items("a"));
    assertThat(index.contains("é")).isTrue();
    assertThat(index.contains("e")).isFalse();
  }
}
