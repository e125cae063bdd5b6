package io.sketchd.server;

import static io.sketchd.server.TestClient.quote;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.StringJoiner;

/** Reads replies into the notation that {@link TestClient} describes. */
public final class Replies {
  private Replies() {}

  public static String read(InputStream in) {
    try {
      return readReply(in);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String readReply(InputStream in) throws IOException {
    String line = readLine(in);
    char kind = line.charAt(0);
    String rest = line.substring(1);
    if (kind == '+' || kind == '-') {
      return kind + quote(rest.getBytes(ISO_8859_1));
    }
    if ("$=*~%>".indexOf(kind) < 0 || rest.equals("-1")) {
      return line;
    }
    int count = Integer.parseInt(rest);
    if (kind == '$' || kind == '=') {
      String text = quote(in.readNBytes(count));
      assertThat(readLine(in)).isEmpty();
      return kind == '=' ? kind + text : text;
    }
    StringJoiner items =
        new StringJoiner(
            " ", kind == '%' ? "{" : kind == '*' ? "[" : kind + "[", kind == '%' ? "}" : "]");
    for (int i = 0; i < (kind == '%' ? 2 * count : count); i++) {
      items.add(readReply(in));
    }
    return items.toString();
  }

  private static String readLine(InputStream in) throws IOException {
    StringBuilder line = new StringBuilder();
    for (int b = in.read(); b != '\n'; b = in.read()) {
      if (b < 0) {
        throw new EOFException("the server closed the connection");
      }
      line.append((char) b);
    }
    return line.substring(0, line.length() - 1);
  }
}
