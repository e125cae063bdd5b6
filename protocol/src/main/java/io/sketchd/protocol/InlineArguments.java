package io.sketchd.protocol;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/**
 * Splits a line into arguments, as inline commands and redis.conf are written. Double quotes allow
 * {@code \n \r \t \b \a \xNN} and a backslash before any other character; single quotes allow only
 * {@code \'}.
 */
public final class InlineArguments {
  private final byte[] line;
  private final int end;
  private final ByteArrayOutputStream argument = new ByteArrayOutputStream();
  private int at;

  private InlineArguments(byte[] line, int offset, int length) {
    this.line = line;
    this.at = offset;
    this.end = offset + length;
  }

  /**
   * Returns the arguments in a range of bytes.
   *
   * @throws ProtocolException if a quote is left open, or is closed in the middle of a word
   */
  public static List<byte[]> split(byte[] line, int offset, int length) throws ProtocolException {
    return new InlineArguments(line, offset, length).readAll();
  }

  private List<byte[]> readAll() throws ProtocolException {
    List<byte[]> arguments = new ArrayList<>();
    while (at < end) {
      if (isSpace(line[at])) {
        at++;
      } else {
        arguments.add(readArgument());
      }
    }
    return arguments;
  }

  private byte[] readArgument() throws ProtocolException {
    argument.reset();
    while (at < end && !endsWord(line[at])) {
      byte next = line[at++];
      if (next == '"' || next == '\'') {
        readQuoted(next);
        break;
      }
      argument.write(next);
    }
    return argument.toByteArray();
  }

  private void readQuoted(byte quote) throws ProtocolException {
    while (at < end && line[at] != quote) {
      byte next = line[at++];
      boolean escapes = next == '\\' && at < end && (quote == '"' || line[at] == quote);
      argument.write(escapes ? readEscape() : next);
    }
    if (at++ == end || (at < end && !isSpace(line[at]))) {
      throw new ProtocolException("unbalanced quotes in request");
    }
  }

  private int readEscape() {
    byte code = line[at++];
    if (code == 'x'
        && at + 1 < end
        && HexFormat.isHexDigit(line[at])
        && HexFormat.isHexDigit(line[at + 1])) {
      return HexFormat.fromHexDigit(line[at++]) << 4 | HexFormat.fromHexDigit(line[at++]);
    }
    return switch (code) {
      case 'n' -> '\n';
      case 'r' -> '\r';
      case 't' -> '\t';
      case 'b' -> '\b';
      case 'a' -> 7;
      default -> code;
    };
  }

  private static boolean endsWord(byte b) {
    return b == ' ' || b == '\t' || b == '\r' || b == '\n';
  }

  private static boolean isSpace(byte b) {
    return b == ' ' || (b >= '\t' && b <= '\r');
  }
}
