package io.sketchd.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RequestParserTest {
  private static final class Limits implements RequestLimits {
    int arguments = 1000;
    int argumentBytes = 32 << 20;
    int bufferedBytes = 64 << 20;
    boolean unauthenticated;
    long budget = Long.MAX_VALUE;
    long reserved;
    long everReserved;
    long questions;

    @Override
    public int maxArguments() {
      return arguments;
    }

    @Override
    public int maxArgumentBytes() {
      return argumentBytes;
    }

    @Override
    public int maxBufferedBytes() {
      return bufferedBytes;
    }

    @Override
    public boolean isUnauthenticated() {
      questions++;
      return unauthenticated;
    }

    @Override
    public boolean tryReserve(long bytes) {
      if (reserved + bytes > budget) {
        return false;
      }
      reserved += bytes;
      everReserved += bytes;
      return true;
    }

    @Override
    public void release(long bytes) {
      reserved -= bytes;
    }
  }

  private final Limits limits = new Limits();
  private final RequestParser parser = new RequestParser(limits);

  private static List<String> words(Request request) {
    return IntStream.range(0, request.count())
        .mapToObj(i -> request.text(i, Integer.MAX_VALUE))
        .toList();
  }

  private static String frame(List<String> arguments) {
    StringBuilder frame = new StringBuilder("*" + arguments.size() + "\r\n");
    arguments.forEach(
        a -> frame.append('$').append(a.length()).append("\r\n").append(a).append("\r\n"));
    return frame.toString();
  }

  private void feed(String bytes) throws ProtocolException {
    parser.feed(Unpooled.wrappedBuffer(bytes.getBytes(ISO_8859_1)));
  }

  private List<List<String>> parse(String bytes) throws ProtocolException {
    feed(bytes);
    List<List<String>> requests = new ArrayList<>();
    Request[] view = {new Request()};
    while (parser.peek(view) == 1) {
      requests.add(words(view[0]));
      parser.skip(view[0]);
    }
    for (Request request = parser.next(); request != null; request = parser.next()) {
      requests.add(words(request));
    }
    return requests;
  }

  private void assertRefused(String bytes, String cause) {
    assertThatThrownBy(() -> parse(bytes)).hasMessage("Protocol error: " + cause);
    parser.clear();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 7, 100, 5000})
  void givesBackWhatWasEncodedHoweverItIsSplit(int maxPiece) throws ProtocolException {
    SplittableRandom random = new SplittableRandom(maxPiece);
    List<List<String>> sent = new ArrayList<>();
    StringBuilder wire = new StringBuilder();
    for (int i = 0; i < 500; i++) {
      List<String> arguments = new ArrayList<>();
      boolean inline = random.nextInt(5) == 0;
      for (int count = 1 + random.nextInt(20); count > 0; count--) {
        byte[] bytes = new byte[random.nextInt(random.nextInt(10) == 0 ? 1200 : 14)];
        random.nextBytes(bytes);
        arguments.add(inline ? "w" + bytes.length : new String(bytes, ISO_8859_1));
      }
      sent.add(arguments);
      wire.append(inline ? String.join(" ", arguments) + "\r\n" : frame(arguments));
      wire.append(List.of("", "", "", "\r\n", "*0\r\n", "*-1\r\n").get(random.nextInt(6)));
    }

    List<List<String>> received = new ArrayList<>();
    for (int at = 0; at < wire.length(); ) {
      int end = Math.min(wire.length(), at + 1 + random.nextInt(maxPiece));
      feed(wire.substring(at, end));
      at = end;
      // A paused client's input piles up, so parsing does not always keep pace.
      Request[] views = {new Request(), new Request()};
      for (int i = 0, peeked = random.nextInt(1 + parser.peek(views)); i < peeked; i++) {
        received.add(words(views[i]));
        parser.skip(views[i]);
      }
      Request request = random.nextBoolean() ? parser.next() : null;
      if (request != null) {
        received.add(words(request.copy()));
      }
    }
    received.addAll(parse(""));

    assertThat(received).isEqualTo(sent);
    assertThat(parser.bufferedBytes()).isZero();
    parser.clear();
    assertThat(limits.reserved).isZero();
  }

  @Test
  void aRequestInSmallPiecesIsNeitherParsedNorCopiedAgainAndAgain() throws ProtocolException {
    limits.arguments = 200;
    List<String> arguments = IntStream.range(0, 200).mapToObj(i -> "x".repeat(20_000)).toList();
    String wire = frame(arguments);
    List<List<String>> received = new ArrayList<>();
    int pieces = 0;
    for (int at = 0; at < wire.length(); at += 1000, pieces++) {
      received.addAll(parse(wire.substring(at, Math.min(wire.length(), at + 1000))));
    }

    assertThat(received).containsExactly(arguments);
    // The parser asks about authentication once a piece, and whenever it reads a long length.
    assertThat(limits.questions).isLessThan(3L * pieces);
    assertThat(limits.everReserved).isLessThan(4L * wire.length());
  }

  @Test
  void aDeclaredLengthAllocatesNothing() throws ProtocolException {
    limits.arguments = Integer.MAX_VALUE;
    limits.argumentBytes = Integer.MAX_VALUE;
    assertThat(parse("*2147483647\r\n$2147483647\r\nabc")).isEmpty();
    assertThat(limits.reserved).isLessThan(1024);
  }

  @Test
  void readsInlineQuotesAsRedisDoes() throws ProtocolException {
    assertThat(parse("a\t\"b c\" 'd\\'e\\n' f\"g h\" \"\\x41\\xZZ\\n\\q\" \"\"\n"))
        .containsExactly(List.of("a", "b c", "d'e\\n", "fg h", "AxZZ\nq", ""));
  }

  @Test
  void refusesMalformedFrames() {
    for (String count : List.of("x", "", "01", "+1", "1 ", "2147483648", "9".repeat(30))) {
      assertRefused("*" + count + "\r\n", "invalid multibulk length");
      assertRefused("*1\r\n$" + count + "\r\n", "invalid bulk length");
    }
    assertRefused("*1\r\n$-1\r\n", "invalid bulk length");
    assertRefused("*1\r\n+a\r\n", "expected '$', got '+'");
    assertRefused("*1\r\n$3\r\nPING\r\n", "invalid CRLF in request");
    assertRefused("ECHO \"a\r\n", "unbalanced quotes in request");
    assertRefused("ECHO \"a\"b\r\n", "unbalanced quotes in request");
    assertRefused("a".repeat(70_000), "too big inline request");
    assertRefused("*" + "1".repeat(70_000), "too big mbulk count string");
    assertRefused("*1\r\n$" + "1".repeat(70_000), "too big bulk count string");
  }

  @Test
  void holdsEachLimitExactly() throws ProtocolException {
    limits.arguments = 2;
    limits.argumentBytes = 3;
    limits.bufferedBytes = 30;
    assertThat(parse(frame(List.of("abc", "def")))).hasSize(1);
    assertRefused("*3\r\n", "invalid multibulk length");
    assertRefused("*1\r\n$4\r\n", "invalid bulk length");
    assertRefused("a".repeat(31), "request buffer limit exceeded");
    limits.budget = 100;
    assertRefused("a", "no memory is left for a request of this size");
  }

  @Test
  void readsOnlySmallRequestsBeforeAuthentication() throws ProtocolException {
    limits.unauthenticated = true;
    assertThat(parse(frame(List.of("AUTH", "x".repeat(16_384))))).hasSize(1);
    assertRefused("*11\r\n", "unauthenticated multibulk length");
    assertRefused("*1\r\n$16385\r\n", "unauthenticated bulk length");
  }
}
