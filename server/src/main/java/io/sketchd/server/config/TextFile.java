package io.sketchd.server.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.server.text.RawText;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a file of settings, whichever editor saved it. */
public final class TextFile {
  /**
   * A line that is neither blank nor a comment.
   *
   * @param origin the file and the line's number, for messages
   * @param text the line's bytes, a character each
   */
  public record Line(String origin, String text) {}

  private static final int MAX_BYTES = 16 << 20;
  // In UTF-8: byte-order marks, which joining files leaves in mid-file, and pasted no-break spaces.
  private static final String PADDING = "(?:\\s|\\xef\\xbb\\xbf|\\xc2\\xa0|\\xe2\\x80\\x8b)*+";
  private static final Pattern CONTENT = Pattern.compile(PADDING + "([^#].*)", Pattern.DOTALL);

  private static final int MAX_SECRET_BYTES = 16 << 10;
  private static final Pattern SECRET =
      Pattern.compile("(?:\\xef\\xbb\\xbf)?+([^\\r\\n]++)[\\r\\n]*+");

  private TextFile() {}

  /** Returns a file's lines, or throws {@link ConfigException}. */
  public static List<Line> read(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      return read(in, file.toString());
    } catch (IOException e) {
      throw ConfigException.ofFile("cannot read", file, e);
    }
  }

  /**
   * Returns the one line of a file that holds a password, or throws {@link ConfigException}. Spaces
   * count, but not what an editor adds: a byte-order mark and line endings.
   */
  static String readSecret(Path file) {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_SECRET_BYTES + 1);
    } catch (IOException e) {
      throw ConfigException.ofFile("cannot read", file, e);
    }
    Matcher secret = SECRET.matcher(new String(withoutUtf16(bytes), ISO_8859_1));
    if (bytes.length > MAX_SECRET_BYTES || !secret.matches()) {
      throw new ConfigException(file + " must hold a password of at most 16 KB, on its only line");
    }
    return RawText.decode(secret.group(1).getBytes(ISO_8859_1));
  }

  static List<Line> read(InputStream in, String name) throws IOException {
    byte[] bytes = in.readNBytes(MAX_BYTES + 1);
    String text = new String(withoutUtf16(bytes), ISO_8859_1);
    if (bytes.length > MAX_BYTES || text.indexOf(0) >= 0) {
      throw new ConfigException(name + " is not a text file of settings");
    }
    List<Line> lines = new ArrayList<>();
    int number = 0;
    for (String line : text.lines().toList()) {
      number++;
      Matcher content = CONTENT.matcher(line);
      if (content.matches()) {
        lines.add(new Line(name + ", line " + number, content.group(1)));
      }
    }
    return lines;
  }

  /** UTF-16 starts with its byte-order mark, or else with an ASCII character and its zero byte. */
  private static byte[] withoutUtf16(byte[] bytes) {
    if (bytes.length < 2) {
      return bytes;
    }
    if (bytes[1] == 0 || (bytes[0] == (byte) 0xff && bytes[1] == (byte) 0xfe)) {
      return new String(bytes, UTF_16LE).getBytes(UTF_8);
    }
    if (bytes[0] == 0 || (bytes[0] == (byte) 0xfe && bytes[1] == (byte) 0xff)) {
      return new String(bytes, UTF_16BE).getBytes(UTF_8);
    }
    return bytes;
  }
}
