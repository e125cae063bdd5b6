package io.sketchd.it.harness;

import static java.util.stream.Collectors.joining;

import java.util.Comparator;
import java.util.List;

/**
 * A reply exactly as it came, whose {@link #toString} is in the {@link Notation}.
 *
 * @param type the byte that starts it in RESP
 * @param text a scalar's content, a character for each byte
 * @param items an aggregate's elements; a map's keys and values alternate
 */
public record Reply(char type, String text, List<Reply> items) {
  // RESP2's two nulls start with another type's byte, so here they have letters of their own.
  static final char NULL_BULK = 'b';
  static final char NULL_ARRAY = 'a';

  public static Reply scalar(char type, String text) {
    return new Reply(type, text, List.of());
  }

  public static Reply aggregate(char type, List<Reply> items) {
    return new Reply(type, "", List.copyOf(items));
  }

  public boolean isError() {
    return type == '-';
  }

  public boolean isNull() {
    return type == '_' || type == NULL_BULK || type == NULL_ARRAY;
  }

  public Reply get(int index) {
    return items.get(index);
  }

  public long asLong() {
    return Long.parseLong(text);
  }

  /** Returns the value that follows a name in a map, or in RESP2's flat form of one. */
  public Reply field(String name) {
    for (int i = 0; i + 1 < items.size(); i += 2) {
      if (get(i).text.equals(name)) {
        return get(i + 1);
      }
    }
    throw new AssertionError("no field " + name + " in " + this);
  }

  /** Returns this with every array and set sorted, for replies whose order is free. */
  public Reply sorted() {
    if (type != '*' && type != '~') {
      return this;
    }
    return aggregate(
        type,
        items.stream().map(Reply::sorted).sorted(Comparator.comparing(Reply::toString)).toList());
  }

  @Override
  public String toString() {
    return switch (type) {
      case NULL_BULK -> "$-1";
      case NULL_ARRAY -> "*-1";
      case '$' -> Notation.quote(text);
      case '+', '-', '=' -> type + Notation.quote(text);
      case '*' -> listed("[", "]");
      case '~' -> listed("~[", "]");
      case '%' -> listed("{", "}");
      default -> type + text;
    };
  }

  private String listed(String open, String close) {
    return items.stream().map(Reply::toString).collect(joining(" ", open, close));
  }
}
