package io.sketchd.server.network;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.EventExecutor;
import io.netty.util.concurrent.GlobalEventExecutor;
import io.sketchd.server.acl.ProtectedMode;
import io.sketchd.server.command.Engine;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The event loops and the listening sockets. */
public final class Network implements AutoCloseable {
  /** Where clients can connect. */
  public record Endpoint(InetSocketAddress address, boolean isTls) {
    @Override
    public String toString() {
      return Addresses.text(address) + (isTls ? " (TLS)" : "");
    }
  }

  private static final List<Settings.Transport> BEST_FIRST =
      List.of(Settings.Transport.IO_URING, Settings.Transport.EPOLL, Settings.Transport.KQUEUE);

  private final Engine engine;
  private final Transport transport;
  private final EventLoopGroup group;
  private final Map<EventExecutor, Loop> loops = new HashMap<>();
  private final List<Channel> listeners = new ArrayList<>();
  private final ChannelGroup channels = new DefaultChannelGroup(GlobalEventExecutor.INSTANCE, true);
  private final List<Endpoint> endpoints = new ArrayList<>();

  private Network(Engine engine, Transport transport) throws IOException {
    this.engine = engine;
    this.transport = transport;
    int threads = engine.config().get(Settings.IO_THREADS).intValue();
    try {
      group =
          new MultiThreadIoEventLoopGroup(
              threads, new DefaultThreadFactory("loop"), transport.handlers());
    } catch (IllegalStateException e) {
      throw Transport.unavailable(transport.name(), e);
    }
    group.forEach(executor -> loops.put(executor, new Loop(engine, executor)));
  }

  /** Binds the sockets. Clients wait in the backlog until {@link #accept}. */
  public static Network bind(Engine engine) throws IOException {
    Tls tls = engine.config().get(Settings.TLS_PORT) == 0 ? null : new Tls(engine.config());
    Network network = onBestTransport(engine);
    try {
      network.listen(tls);
      return network;
    } catch (IOException e) {
      network.close();
      throw e;
    }
  }

  /** Starts accepting clients, if that has not yet begun. */
  public void accept() {
    listeners.forEach(listener -> listener.config().setAutoRead(true));
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  public void acceptAfter(long millis) {
    group.schedule(this::accept, millis, MILLISECONDS);
  }

  /** Returns the addresses, the transport and the number of loops, for the log. */
  public String describe() {
    return "%s (transport %s, %d event loop%s)"
        .formatted(
            String.join(", ", endpoints.stream().map(Endpoint::toString).toList()),
            transport.name(),
            loops.size(),
            loops.size() == 1 ? "" : "s");
  }

  /** Returns the endpoints, those without TLS first. */
  public List<Endpoint> endpoints() {
    return List.copyOf(endpoints);
  }

  /** Tells whether any socket listens on more than the loopback interface. */
  public boolean isExposed() {
    return !listeners.stream().map(Channel::localAddress).allMatch(ProtectedMode::isLoopback);
  }

  @Override
  public void close() {
    channels.close().awaitUninterruptibly(5, SECONDS);
    group.shutdownGracefully(0, 5, SECONDS).awaitUninterruptibly();
  }

  private static Network onBestTransport(Engine engine) throws IOException {
    Settings.Transport choice = engine.config().get(Settings.TRANSPORT);
    if (choice == Settings.Transport.AUTO) {
      for (Settings.Transport candidate : BEST_FIRST) {
        try {
          return new Network(engine, Transport.open(candidate));
        } catch (IOException unavailable) {
          // The next one is tried. Naming this one with --transport shows the reason.
        }
      }
    }
    return new Network(engine, Transport.open(choice));
  }

  private void listen(@Nullable Tls tls) throws IOException {
    Config config = engine.config();
    long wanted = config.get(Settings.PORT);
    int port = wanted == 0 && tls != null ? 0 : listenOn(wanted, null);
    int tlsPort = tls == null ? 0 : listenOn(config.get(Settings.TLS_PORT), tls);
    engine.setNetwork(new Engine.NetworkFacts(transport.name(), port, tlsPort));
  }

  /** Listens on one port of every address in {@code bind}, and returns that port. */
  private int listenOn(long wanted, @Nullable Tls tls) throws IOException {
    List<Channel> opened = Listeners.open(bootstrap(tls), engine.config(), wanted);
    listeners.addAll(opened);
    opened.forEach(one -> endpoints.add(new Endpoint(Listeners.addressOf(one), tls != null)));
    return Listeners.addressOf(opened.get(0)).getPort();
  }

  private ServerBootstrap bootstrap(@Nullable Tls tls) {
    return new ServerBootstrap()
        .group(group)
        .channel(transport.listener())
        .option(ChannelOption.SO_REUSEADDR, true)
        .option(ChannelOption.SO_BACKLOG, engine.config().get(Settings.TCP_BACKLOG).intValue())
        .option(ChannelOption.AUTO_READ, false)
        .handler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel listener) {
                channels.add(listener);
              }
            })
        .childOption(ChannelOption.ALLOCATOR, PooledByteBufAllocator.DEFAULT)
        .childOption(ChannelOption.TCP_NODELAY, true)
        .childOption(ChannelOption.SO_KEEPALIVE, true)
        .childOption(ChannelOption.ALLOW_HALF_CLOSURE, true)
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                Loop loop = Objects.requireNonNull(loops.get(channel.eventLoop()));
                if (tls != null) {
                  tls.secure(channel);
                }
                channel.pipeline().addLast(new Connection(channel, loop));
                channels.add(channel);
              }
            });
  }
}
