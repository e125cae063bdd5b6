package io.sketchd.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.sketchd.server.group.Phase;
import java.io.IOException;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One HTTP connection: it answers the first request, repeating nothing of it, and closes. */
@SuppressWarnings("FutureReturnValueIgnored")
final class Exchange extends SimpleChannelInboundHandler<HttpObject> {
  private static final Logger logger = LoggerFactory.getLogger(Exchange.class);

  private final Metrics metrics;
  private boolean answered;

  Exchange(Metrics metrics) {
    this.metrics = metrics;
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, HttpObject message) {
    if (!answered && message instanceof HttpRequest request) {
      answered = true;
      context.channel().config().setAutoRead(false);
      context.writeAndFlush(answer(request)).addListener(ChannelFutureListener.CLOSE);
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    logger.debug("A connection to the metrics port failed: {}", cause.toString());
    context.close();
  }

  private FullHttpResponse answer(HttpRequest request) {
    if (request.decoderResult().isFailure()) {
      return text(HttpResponseStatus.BAD_REQUEST, "The request is not HTTP, or is too large.");
    }
    if (!request.method().equals(HttpMethod.GET) && !request.method().equals(HttpMethod.HEAD)) {
      FullHttpResponse refusal = text(HttpResponseStatus.METHOD_NOT_ALLOWED, "Use GET.");
      refusal.headers().set(HttpHeaderNames.ALLOW, "GET, HEAD");
      return refusal;
    }
    return switch (request.uri().split("\\?", 2)[0]) {
      case "/metrics" -> scrape();
      case "/health" -> probe(Phase::servesKeys);
      case "/leader" -> probe(phase -> phase == Phase.LEADING);
      default -> text(HttpResponseStatus.NOT_FOUND, "There is only /metrics, /health and /leader.");
    };
  }

  private FullHttpResponse probe(Predicate<Phase> isWanted) {
    Phase phase = metrics.phase();
    return isWanted.test(phase)
        ? text(HttpResponseStatus.OK, "ok")
        : text(HttpResponseStatus.SERVICE_UNAVAILABLE, phase.spelling());
  }

  private FullHttpResponse scrape() {
    try {
      return response(HttpResponseStatus.OK, Page.CONTENT_TYPE, metrics.collect().toText());
    } catch (IOException | RuntimeException e) {
      logger.error("Collecting the metrics failed", e);
      return text(HttpResponseStatus.INTERNAL_SERVER_ERROR, "The server's log has the details.");
    }
  }

  private static FullHttpResponse text(HttpResponseStatus status, String line) {
    return response(status, "text/plain; charset=utf-8", (line + "\n").getBytes(UTF_8));
  }

  private static FullHttpResponse response(HttpResponseStatus status, String type, byte[] body) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, status, Unpooled.wrappedBuffer(body));
    response
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, type)
        .setInt(HttpHeaderNames.CONTENT_LENGTH, body.length)
        .set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
    return response;
  }
}
