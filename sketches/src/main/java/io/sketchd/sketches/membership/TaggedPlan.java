package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.window.SliceClock;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * The parameters of a {@link WindowedFilter}, and the tables that follow from them.
 *
 * @param expansion 0 if the filter does not grow
 */
record TaggedPlan(long capacity, double errorRate, int expansion) {
  static final long SIZE = Footprint.object(0, Long.BYTES + Double.BYTES + Integer.BYTES);

  static final int MAX_TABLES = 1000;

  static TaggedPlan readFrom(DataInput in, StoredForm form) throws IOException {
    TaggedPlan plan = new TaggedPlan(in.readLong(), in.readDouble(), in.readUnsignedShort());
    form.check(HashWidth.suffices(plan.capacity, plan.errorRate), "capacity or error rate");
    form.check(plan.expansion <= ScalableBloomFilter.MAX_EXPANSION, "expansion");
    return plan;
  }

  void writeTo(DataOutput out) throws IOException {
    out.writeLong(capacity);
    out.writeDouble(errorRate);
    out.writeShort(expansion);
  }

  boolean allowsTable(int index) {
    return index < MAX_TABLES && capacityOf(index) <= HashWidth.MAX_CAPACITY;
  }

  TaggedShape shapeOf(int index, SliceClock clock) {
    return TaggedShape.of(capacityOf(index), errorOf(index), clock);
  }

  long capacityOf(int index) {
    long items = capacity;
    for (int i = 0; i < index && items <= HashWidth.MAX_CAPACITY; i++) {
      items *= Math.max(1, expansion);
    }
    return items;
  }

  double errorOf(int index) {
    return Math.scalb(errorRate, expansion == 0 ? -index : -index - 1);
  }
}
