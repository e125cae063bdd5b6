package io.sketchd.server.family.similarity;

import io.sketchd.server.command.Arguments;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.sketches.similarity.CosineScheme;
import io.sketchd.sketches.similarity.LshInput;
import io.sketchd.sketches.similarity.LshScheme;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.AbstractList;

/** Reads the input that ends an LSH.ADD or LSH.QUERY. */
final class LshArguments {
  static final String SYNTAX = "ITEMS item... | TEXT text | VALUES value... | FP32 floats";

  private LshArguments() {}

  /**
   * Returns the input whose keyword is argument {@code at}. It is valid while the handler runs.
   *
   * @param alsoAllowed starts an error's list of what could have stood there
   */
  static LshInput parse(Arguments call, int at, LshScheme scheme, String alsoAllowed) {
    if (scheme instanceof CosineScheme cosine) {
      if (call.is(at, "VALUES")) {
        return values(call, at + 1, cosine.dimensions());
      }
      if (call.is(at, "FP32")) {
        return floats(call, onlyValue(call, at, "FP32"), cosine.dimensions());
      }
      throw unknown(call, at, alsoAllowed + "VALUES or FP32");
    }
    if (call.is(at, "ITEMS")) {
      return items(call, at + 1);
    }
    if (call.is(at, "TEXT")) {
      int text = onlyValue(call, at, "TEXT");
      return LshInput.text(call.data(), call.offset(text), call.length(text));
    }
    throw unknown(call, at, alsoAllowed + "ITEMS or TEXT");
  }

  /** Returns the index of a keyword's value, which must be the last argument. */
  static int onlyValue(Arguments call, int at, String keyword) {
    if (call.count() != at + 2) {
      throw new CommandException("ERR " + keyword + " takes one argument, and must come last");
    }
    return at + 1;
  }

  private static LshInput items(Arguments call, int first) {
    return LshInput.items(
        new AbstractList<byte[]>() {
          @Override
          public byte[] get(int index) {
            return call.bytes(first + index);
          }

          @Override
          public int size() {
            return call.count() - first;
          }
        });
  }

  private static LshInput values(Arguments call, int first, int dimensions) {
    if (call.count() - first != dimensions) {
      throw new CommandException(
          "ERR VALUES needs %s numbers, one for each of the dimensions, not %s"
              .formatted(dimensions, call.count() - first));
    }
    double[] values = new double[dimensions];
    for (int i = 0; i < dimensions; i++) {
      values[i] =
          Parameters.between(
              call,
              first + i,
              "each of VALUES",
              Double.NEGATIVE_INFINITY,
              Double.POSITIVE_INFINITY);
    }
    return LshInput.vector(values);
  }

  private static LshInput floats(Arguments call, int at, int dimensions) {
    if (call.length(at) != dimensions * Float.BYTES) {
      throw new CommandException(
          "ERR FP32 needs %s bytes, four for each of the dimensions, not %s"
              .formatted(dimensions * Float.BYTES, call.length(at)));
    }
    float[] values = new float[dimensions];
    ByteBuffer.wrap(call.data(), call.offset(at), call.length(at))
        .order(ByteOrder.LITTLE_ENDIAN)
        .asFloatBuffer()
        .get(values);
    return LshInput.vector(values);
  }

  private static CommandException unknown(Arguments call, int at, String allowed) {
    String problem = at < call.count() ? "unexpected '" + call.text(at) + "'" : "no input is given";
    return new CommandException("ERR " + problem + "; this index takes " + allowed);
  }
}
