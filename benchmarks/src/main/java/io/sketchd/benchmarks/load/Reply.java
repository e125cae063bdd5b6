package io.sketchd.benchmarks.load;

import java.net.ProtocolException;
import java.nio.ByteBuffer;

/** The shape that a RESP2 reply must have to count as work done. */
public final class Reply {
  private static final int SCALAR = -1;

  /** A simple string, such as OK. */
  public static final Reply STATUS = new Reply(Kind.STATUS, SCALAR);

  /** The integer 0 or 1. */
  public static final Reply FLAG = new Reply(Kind.FLAG, SCALAR);

  /** An integer that is not negative. */
  public static final Reply COUNT = new Reply(Kind.COUNT, SCALAR);

  /** An integer of either sign. */
  public static final Reply INTEGER = new Reply(Kind.INTEGER, SCALAR);

  /** A finite number in a bulk string. */
  public static final Reply NUMBER = new Reply(Kind.NUMBER, SCALAR);

  /** A bulk string or null. */
  public static final Reply ITEM_OR_NULL = new Reply(Kind.ITEM_OR_NULL, SCALAR);

  private enum Kind {
    STATUS,
    FLAG,
    COUNT,
    INTEGER,
    NUMBER,
    ITEM_OR_NULL
  }

  // A scan returns the offset past what it matched, or one of these.
  private static final int INCOMPLETE = -1;
  private static final int WRONG = -2;

  private static final int ZERO_REPLY = ':' << 24 | '0' << 16 | '\r' << 8 | '\n';
  private static final int ONE_BIT = 1 << 16;
  private static final int LONGEST_QUOTE = 120;

  private final Kind kind;
  private final int elements;

  private Reply(Kind kind, int elements) {
    this.kind = kind;
    this.elements = elements;
  }

  /** Returns the shape of an array of exactly so many elements of one scalar shape. */
  public static Reply array(int elements, Reply element) {
    return new Reply(element.kind, elements);
  }

  /**
   * Moves the buffer's position past all its whole replies, and returns how many they were.
   *
   * @throws ProtocolException at a reply of another shape, an error among them
   */
  int consume(ByteBuffer in) throws ProtocolException {
    return consume(in, Integer.MAX_VALUE);
  }

  /** As {@link #consume(ByteBuffer)}, but looks at no more than so many replies. */
  int consume(ByteBuffer in, int most) throws ProtocolException {
    int replies = 0;
    int start = in.position();
    int end = INCOMPLETE;
    while (replies < most && (end = scanReply(in, start)) >= 0) {
      replies++;
      start = end;
    }
    in.position(start);
    if (end == WRONG) {
      throw new ProtocolException("got \"" + quote(in) + "\"");
    }
    return replies;
  }

  private int scanReply(ByteBuffer in, int start) {
    if (elements == SCALAR) {
      return scanElement(in, start);
    }
    int at = scanNumberLine(in, start, '*');
    if (at >= 0 && number(in, start, at) != elements) {
      return WRONG;
    }
    for (int element = 0; element < elements && at >= 0; element++) {
      at = scanElement(in, at);
    }
    return at;
  }

  private int scanElement(ByteBuffer in, int start) {
    if (in.limit() - start < Integer.BYTES) {
      return INCOMPLETE; // No reply that is accepted is shorter.
    }
    return switch (kind) {
      case STATUS -> in.get(start) == '+' ? scanLine(in, start) : WRONG;
      case FLAG -> (in.getInt(start) & ~ONE_BIT) == ZERO_REPLY ? start + Integer.BYTES : WRONG;
      case COUNT -> scanNumberLine(in, start, ':');
      case INTEGER ->
          in.get(start) == ':' && in.get(start + 1) == '-'
              ? scanNumberLine(in, start + 1, '-')
              : scanNumberLine(in, start, ':');
      case NUMBER -> scanFiniteNumber(in, start);
      case ITEM_OR_NULL ->
          in.get(start) == '$' && in.get(start + 1) == '-'
              ? scanLine(in, start)
              : scanBulk(in, start);
    };
  }

  private static int scanFiniteNumber(ByteBuffer in, int start) {
    int end = scanBulk(in, start);
    // "nan" and "inf" end in a letter.
    return end < 0 || isDigit(in.get(end - 3)) ? end : WRONG;
  }

  private static int scanBulk(ByteBuffer in, int start) {
    int body = scanNumberLine(in, start, '$');
    if (body < 0) {
      return body;
    }
    long length = number(in, start, body);
    if (length < 0 || length > in.limit() - body) {
      return INCOMPLETE;
    }
    return scanLineEnd(in, body + (int) length);
  }

  private static int scanNumberLine(ByteBuffer in, int start, char marker) {
    if (start == in.limit()) {
      return INCOMPLETE;
    }
    if (in.get(start) != marker) {
      return WRONG;
    }
    int at = start + 1;
    while (at < in.limit() && isDigit(in.get(at))) {
      at++;
    }
    return at == start + 1 && at < in.limit() ? WRONG : scanLineEnd(in, at);
  }

  private static int scanLine(ByteBuffer in, int start) {
    int at = start;
    while (at < in.limit() && in.get(at) != '\r') {
      at++;
    }
    return scanLineEnd(in, at);
  }

  private static int scanLineEnd(ByteBuffer in, int at) {
    if (in.limit() - at < 2) {
      return INCOMPLETE;
    }
    return in.get(at) == '\r' && in.get(at + 1) == '\n' ? at + 2 : WRONG;
  }

  private static long number(ByteBuffer in, int lineStart, int lineEnd) {
    long number = 0;
    for (int at = lineStart + 1; at < lineEnd - 2; at++) {
      number = number * 10 + (in.get(at) - '0');
    }
    return number;
  }

  private static boolean isDigit(byte character) {
    return character >= '0' && character <= '9';
  }

  /**
   * Returns the text at the buffer's position, on one line: all of an error, or some of a reply.
   */
  private static String quote(ByteBuffer in) {
    int start = in.position();
    boolean error = in.get(start) == '-';
    StringBuilder text = new StringBuilder();
    for (int at = start; at < in.limit() && text.length() < LONGEST_QUOTE; at++) {
      byte character = in.get(at);
      if (error && character == '\r') {
        break;
      }
      if (character != '\r') {
        text.append(character >= ' ' ? (char) character : ' ');
      }
    }
    return text.toString().strip();
  }
}
