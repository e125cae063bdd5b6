package io.sketchd.server.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;

/**
 * Carries any bytes through a setting's text unchanged, as a password may be any bytes. UTF-8 reads
 * as itself; in anything else, each byte above ASCII becomes a lone surrogate.
 */
public final class RawText {
  private static final int ESCAPE = 0xdc00;

  private RawText() {}

  public static String decode(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    if (Arrays.equals(text.getBytes(UTF_8), bytes)) {
      return text;
    }
    StringBuilder escaped = new StringBuilder();
    for (byte b : bytes) {
      escaped.append((char) (b >= 0 ? b : ESCAPE | (b & 0xff)));
    }
    return escaped.toString();
  }

  public static byte[] encode(String text) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (int point : text.codePoints().toArray()) {
      if ((point & ~0xff) == ESCAPE) {
        bytes.write(point);
      } else {
        bytes.writeBytes(Character.toString(point).getBytes(UTF_8));
      }
    }
    return bytes.toByteArray();
  }

  /** Returns the text's bytes, a character each, as a request's arguments are read. */
  public static String asArgument(String text) {
    return new String(encode(text), ISO_8859_1);
  }
}
