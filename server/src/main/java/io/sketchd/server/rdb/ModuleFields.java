package io.sketchd.server.rdb;

import static io.sketchd.server.rdb.RdbException.check;

import java.io.IOException;

/** The fields of a module's value, each of which has its kind before it. */
public final class ModuleFields {
  private static final int END = 0;
  private static final int SIGNED = 1;
  private static final int UNSIGNED = 2;
  private static final int FLOAT = 3;
  private static final int DOUBLE = 4;
  private static final int STRING = 5;

  private final RdbInput in;

  public ModuleFields(RdbInput in) {
    this.in = in;
  }

  /** Reads an integer's 64 bits. */
  public long integer() throws IOException {
    long kind = in.number();
    check(kind == UNSIGNED || kind == SIGNED, "a field is not the integer that it should be");
    return in.number();
  }

  /** Reads an integer from 0 to {@code max}. */
  public int integer(int max, String name) throws IOException {
    long value = integer();
    if (value < 0 || value > max) {
      throw new RdbException("the %s is over %d".formatted(name, max));
    }
    return (int) value;
  }

  public double decimal() throws IOException {
    check(in.number() == DOUBLE, "a field is not the double that it should be");
    return in.binaryDouble();
  }

  public RdbString string() throws IOException {
    check(in.number() == STRING, "a field is not the string that it should be");
    return in.string();
  }

  /** Starts on a string that must be {@code count} cells of {@code cellBytes} each. */
  public RdbString table(long count, int cellBytes) throws IOException {
    RdbString table = string();
    check(
        cellBytes > 0 && table.length() % cellBytes == 0 && table.length() / cellBytes == count,
        "a table's length does not match its dimensions");
    return table;
  }

  public void end() throws IOException {
    check(in.number() == END, "the value has more fields than it should");
  }

  /** Skips all fields up to the end, whichever module wrote them. */
  void skipAll() throws IOException {
    for (long kind = in.number(); kind != END; kind = in.number()) {
      check(kind > END && kind <= STRING, "a module's field is of an unknown kind");
      switch ((int) kind) {
        case FLOAT -> in.skip(Float.BYTES);
        case DOUBLE -> in.skip(Double.BYTES);
        case STRING -> in.string().skipAll();
        default -> in.number();
      }
    }
  }
}
