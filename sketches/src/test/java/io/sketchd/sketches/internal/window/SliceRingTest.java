package io.sketchd.sketches.internal.window;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.quantile.TDigest;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class SliceRingTest {
  /** A kind whose every view is a new summary, as top-k's is. */
  private static final class CountingKind implements SliceKind<TDigest, TDigest> {
    int summaries;

    @Override
    public TDigest emptySlice(long slice) {
      return TDigest.withCompression(10);
    }

    @Override
    public TDigest summarize(List<TDigest> slices) {
      summaries++;
      TDigest all = emptySlice(0);
      slices.forEach(all::merge);
      return all;
    }

    @Override
    public TDigest readSlice(DataInput in, MemoryBudget budget) throws IOException {
      return TDigest.readFrom(in, budget);
    }

    @Override
    public TDigest readSummary(DataInput in, List<TDigest> slices, int most, MemoryBudget budget)
        throws IOException {
      return readSlice(in, budget);
    }

    @Override
    public long overhead() {
      return 0;
    }

    @Override
    public void writeTo(DataOutput out) {}

    @Override
    public long workToMerge(List<TDigest> slices) {
      return slices.size();
    }
  }

  @Test
  void aRunOfReadsOfOneSpanSummarizesItOnceAndSeesTheNextWrite() {
    CountingKind kind = new CountingKind();
    SliceRing<TDigest, TDigest> ring = new SliceRing<>(kind, Window.ofMillis(4000, 4));
    ring.open(Moment.at(10_000)).add(1);
    ring.open(Moment.at(12_000)).add(2);
    Span window = Span.at(12_000);
    for (Span span : List.of(window.sliceAt(12_000), window.sliceAt(11_000), window.last(500))) {
      long count = ring.over(span).count();
      int made = kind.summaries;
      assertThat(ring.over(span).count()).isEqualTo(count);
      assertThat(kind.summaries).isEqualTo(made);
      ring.open(Moment.at(12_000).forEventAt(Math.min(12_000, span.latest()))).add(3);
      assertThat(ring.over(span).count()).isEqualTo(count + 1);
    }
    assertThat(ring.over(window.sliceAt(10_000)).count()).isEqualTo(1);
    assertThat(ring.over(Span.at(15_000).sliceAt(10_000)).count()).isZero();
  }
}
