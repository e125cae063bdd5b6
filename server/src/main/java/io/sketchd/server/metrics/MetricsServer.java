package io.sketchd.server.metrics;

import static java.util.concurrent.TimeUnit.SECONDS;
import static java.util.stream.Collectors.joining;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.Future;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.network.Listeners;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** The HTTP port. It has one thread of its own, so nothing sent to it can hold up a command. */
public final class MetricsServer implements AutoCloseable {
  static final int MAX_CONNECTIONS = 32;

  private static final int MAX_LINE_BYTES = 1024;
  private static final int MAX_HEADER_BYTES = 8 * 1024;
  private static final long CONNECTION_SECONDS = 10;

  private final EventLoopGroup thread =
      new MultiThreadIoEventLoopGroup(
          1, new DefaultThreadFactory("metrics", true), NioIoHandler.newFactory());
  private final Deque<Channel> connections = new ArrayDeque<>();
  private final Census census;
  private final Metrics metrics;
  private final List<Channel> listeners;

  /** Starts answering on {@code metrics-port}. */
  public MetricsServer(Config config, Census census, Metrics metrics) throws IOException {
    this.census = census;
    this.metrics = metrics;
    try {
      listeners = Listeners.open(bootstrap(), config, config.get(Settings.METRICS_PORT));
    } catch (IOException e) {
      close();
      throw new IOException("metrics-port: " + e.getMessage(), e);
    }
  }

  /** Starts counting keys, once the data has been loaded. */
  public void startCensus() {
    census.start();
  }

  public int port() {
    return Listeners.addressOf(listeners.get(0)).getPort();
  }

  /** Returns the addresses, for the log. */
  public String describe() {
    return listeners.stream().map(Listeners::describe).collect(joining(", "));
  }

  @Override
  public void close() {
    census.close();
    thread.shutdownGracefully(0, 5, SECONDS).awaitUninterruptibly();
  }

  private ServerBootstrap bootstrap() {
    return new ServerBootstrap()
        .group(thread)
        .channel(NioServerSocketChannel.class)
        .option(ChannelOption.SO_REUSEADDR, true)
        .childOption(ChannelOption.ALLOCATOR, PooledByteBufAllocator.DEFAULT)
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                admit(channel);
              }
            });
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void admit(Channel channel) {
    // The oldest makes way, so that idle connections cannot lock a probe out.
    if (connections.size() == MAX_CONNECTIONS) {
      connections.remove().close();
    }
    connections.add(channel);
    Future<?> deadline = thread.schedule(() -> channel.close(), CONNECTION_SECONDS, SECONDS);
    channel
        .closeFuture()
        .addListener(
            closed -> {
              deadline.cancel(false);
              connections.remove(channel);
            });
    channel
        .pipeline()
        .addLast(
            new HttpServerCodec(MAX_LINE_BYTES, MAX_HEADER_BYTES, MAX_HEADER_BYTES),
            new Exchange(metrics));
  }
}
