package io.sketchd.server.family.membership;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import io.sketchd.sketches.membership.ScalableBloomFilter.Layer;
import io.sketchd.sketches.membership.WindowedFilter;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.List;
import java.util.Locale;

/**
 * What BF.INFO and BF.DEBUG tell of a filter, with or without a window.
 *
 * @param expansion 0 if the filter does not grow
 */
record BloomReports(List<Layer> layers, long size, int expansion) {
  private static final MathContext SIX_DIGITS = new MathContext(6, RoundingMode.HALF_EVEN);

  /** BF.INFO's fields, each named as the keyword that selects it. */
  private enum Field {
    CAPACITY("Capacity"),
    SIZE("Size"),
    FILTERS("Number of filters"),
    ITEMS("Number of items inserted"),
    EXPANSION("Expansion rate");

    private final String label;

    Field(String label) {
      this.label = label;
    }
  }

  /** Examines the filter that argument 1 names. */
  static BloomReports of(Call call) {
    WindowedFilter windowed = call.readIfType(1, WindowedFilters.TYPE);
    if (windowed != null) {
      return new BloomReports(
          windowed.layers(call.time().span()), windowed.sizeInBytes(), windowed.expansion());
    }
    ScalableBloomFilter filter = call.read(1, BloomCommands.BLOOM, Filters.NOT_FOUND);
    return new BloomReports(
        filter.layers(), filter.sizeInBytes(), filter.isScaling() ? filter.expansion() : 0);
  }

  long items() {
    return layers.stream().mapToLong(Layer::items).sum();
  }

  void info(Call call) {
    ReplyWriter reply = call.reply();
    List<Field> fields = call.count() == 2 ? List.of(Field.values()) : List.of(selected(call));
    if (fields.size() == 1 && !reply.isResp3()) {
      reply.array(1);
      replyValue(reply, fields.get(0));
      return;
    }
    reply.map(fields.size());
    for (Field field : fields) {
      reply.simple(field.label);
      replyValue(reply, field);
    }
  }

  void debug(ReplyWriter reply) {
    reply.array(1L + layers.size());
    reply.bulk("size:" + items());
    for (Layer layer : layers) {
      reply.bulk(
          String.format(
              Locale.ROOT,
              "bytes:%d bits:%d hashes:%d hashwidth:64 capacity:%d size:%d ratio:%s",
              layer.bits() / Byte.SIZE,
              layer.bits(),
              layer.hashes(),
              layer.capacity(),
              layer.items(),
              rateText(layer.errorRate())));
    }
  }

  private static Field selected(Call call) {
    for (Field field : Field.values()) {
      if (call.is(2, field.name())) {
        return field;
      }
    }
    throw new CommandException("Invalid information value");
  }

  private void replyValue(ReplyWriter reply, Field field) {
    if (field == Field.EXPANSION && expansion == 0) {
      reply.nil();
      return;
    }
    reply.integer(
        switch (field) {
          case CAPACITY -> layers.stream().mapToLong(Layer::capacity).sum();
          case SIZE -> size;
          case FILTERS -> layers.size();
          case ITEMS -> items();
          case EXPANSION -> expansion;
        });
  }

  /** Writes a number between 0 and 1 as C's {@code %g} does. Java's keeps trailing zeros. */
  private static String rateText(double rate) {
    BigDecimal rounded = new BigDecimal(rate, SIX_DIGITS).stripTrailingZeros();
    int exponent = rounded.precision() - rounded.scale() - 1;
    if (exponent >= -4) {
      return rounded.toPlainString();
    }
    String digits = rounded.movePointRight(-exponent).toPlainString();
    return String.format(Locale.ROOT, "%se-%02d", digits, -exponent);
  }
}
