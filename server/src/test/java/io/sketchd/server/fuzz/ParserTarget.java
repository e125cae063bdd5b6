package io.sketchd.server.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.Unpooled;
import io.sketchd.protocol.ProtocolException;
import io.sketchd.protocol.Request;
import io.sketchd.protocol.RequestLimits;
import io.sketchd.protocol.RequestParser;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Any bytes give the same requests, or the same error, whether they come whole or in pieces. */
final class ParserTarget implements Target, RequestLimits {
  @Override
  public List<byte[]> seeds() {
    return Stream.of(
            "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$12\r\nhello\r\nworld\r\n*0\r\n*-1\r\n",
            "SET \"a\\x41\\n\" 'b\\'c'\r\n\nPING\n*1\r\n$0\r\n\r\n")
        .map(seed -> seed.getBytes(UTF_8))
        .toList();
  }

  @Override
  public void run(byte[] input) {
    List<String> whole = parse(input, Math.max(1, input.length));
    Sandbox.check(
        whole.equals(parse(input, 1)) && whole.equals(parse(input, 7)),
        "splitting changed the result");
  }

  private List<String> parse(byte[] input, int piece) {
    List<String> results = new ArrayList<>();
    RequestParser parser = new RequestParser(this);
    try {
      for (int at = 0; at < input.length; at += piece) {
        parser.feed(Unpooled.wrappedBuffer(input, at, Math.min(piece, input.length - at)));
        for (Request request = next(parser, piece);
            request != null;
            request = next(parser, piece)) {
          for (int i = 0; i < request.count(); i++) {
            results.add(i + ":" + request.text(i, input.length));
          }
        }
      }
    } catch (ProtocolException e) {
      results.add(e.getMessage());
    }
    Sandbox.check(
        parser.reservedBytes() < 1024 + 8L * input.length,
        "memory is out of proportion to the input");
    return results;
  }

  /** Peeks where it can, except for single bytes, so that the two ways are compared. */
  private static Request next(RequestParser parser, int piece) throws ProtocolException {
    Request[] view = {new Request()};
    if (piece == 1 || parser.peek(view) == 0) {
      return parser.next();
    }
    parser.skip(view[0]);
    return view[0];
  }

  @Override
  public int maxArguments() {
    return Integer.MAX_VALUE;
  }

  @Override
  public int maxArgumentBytes() {
    return Integer.MAX_VALUE;
  }

  @Override
  public int maxBufferedBytes() {
    return Integer.MAX_VALUE;
  }
}
