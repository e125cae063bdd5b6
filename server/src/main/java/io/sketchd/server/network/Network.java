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
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.dispatch.Dispatcher;
import io.sketchd.server.lifecycle.Endpoint;
import io.sketchd.server.lifecycle.Lifecycle;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The event loops and the listening sockets. */
public final class Network implements AutoCloseable {

  private static final List<Settings.Transport> BEST_FIRST =
      List.of(Settings.Transport.IO_URING, Settings.Transport.EPOLL, Settings.Transport.KQUEUE);

  private final Reception server;
  private final Transport transport;
  private final EventLoopGroup group;
  private final Map<EventExecutor, Loop> loops = new HashMap<>();
  private final List<Channel> listeners = new ArrayList<>();
  private final ChannelGroup channels = new DefaultChannelGroup(GlobalEventExecutor.INSTANCE, true);
  private final List<Endpoint> endpoints = new ArrayList<>();
  private int port;
  private int tlsPort;

  private Network(Reception server, Supplier<Dispatcher> dispatchers, Transport transport)
      throws IOException {
    this.server = server;
    this.transport = transport;
    int threads = server.config().get(Settings.IO_THREADS).intValue();
    try {
      group =
          new MultiThreadIoEventLoopGroup(
              threads, new DefaultThreadFactory("loop"), transport.handlers());
    } catch (IllegalStateException e) {
      throw Transport.unavailable(transport.name(), e);
    }
    group.forEach(executor -> loops.put(executor, new Loop(server, dispatchers.get(), executor)));
  }

  /** Binds the sockets. Clients wait in the backlog until {@link #accept}. */
  public static Network bind(Reception server, Supplier<Dispatcher> dispatchers)
      throws IOException {
    Tls tls = server.config().get(Settings.TLS_PORT) == 0 ? null : new Tls(server.config());
    Network network = onBestTransport(server, dispatchers);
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
            String.join(", ", endpoints.stream().map(Network::describe).toList()),
            transport.name(),
            loops.size(),
            loops.size() == 1 ? "" : "s");
  }

  public Lifecycle.NetworkFacts facts() {
    return new Lifecycle.NetworkFacts(transport.name(), port, tlsPort);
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

  private static String describe(Endpoint endpoint) {
    return Addresses.text(endpoint.address()) + (endpoint.isTls() ? " (TLS)" : "");
  }

  private static Network onBestTransport(Reception server, Supplier<Dispatcher> dispatchers)
      throws IOException {
    Settings.Transport choice = server.config().get(Settings.TRANSPORT);
    if (choice == Settings.Transport.AUTO) {
      for (Settings.Transport candidate : BEST_FIRST) {
        try {
          return new Network(server, dispatchers, Transport.open(candidate));
        } catch (IOException unavailable) {
          // The next one is tried. Naming this one with --transport shows the reason.
        }
      }
    }
    return new Network(server, dispatchers, Transport.open(choice));
  }

  private void listen(@Nullable Tls tls) throws IOException {
    Config config = server.config();
    long wanted = config.get(Settings.PORT);
    port = wanted == 0 && tls != null ? 0 : listenOn(wanted, null);
    tlsPort = tls == null ? 0 : listenOn(config.get(Settings.TLS_PORT), tls);
  }

  /** Listens on one port of every address in {@code bind}, and returns that port. */
  private int listenOn(long wanted, @Nullable Tls tls) throws IOException {
    List<Channel> opened = Listeners.open(bootstrap(tls), server.config(), wanted);
    listeners.addAll(opened);
    opened.forEach(one -> endpoints.add(new Endpoint(Listeners.addressOf(one), tls != null)));
    return Listeners.addressOf(opened.get(0)).getPort();
  }

  private ServerBootstrap bootstrap(@Nullable Tls tls) {
    return new ServerBootstrap()
        .group(group)
        .channel(transport.listener())
        .option(ChannelOption.SO_REUSEADDR, true)
        .option(ChannelOption.SO_BACKLOG, server.config().get(Settings.TCP_BACKLOG).intValue())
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
        .childOption(ChannelOption.ALLOW_HALF_CLOSURE, true)
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                Loop loop = Objects.requireNonNull(loops.get(channel.eventLoop()));
                Keepalive.apply(channel, server.config().get(Settings.TCP_KEEPALIVE));
                if (tls != null) {
                  tls.secure(channel);
                }
                channel.pipeline().addLast(new Connection(channel, loop));
                channels.add(channel);
              }
            });
  }
}
