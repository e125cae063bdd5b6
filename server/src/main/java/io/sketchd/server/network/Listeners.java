package io.sketchd.server.network;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** Opens listening sockets where {@code bind} says. */
public final class Listeners {
  private Listeners() {}

  /** Listens on one port of every address, and returns at least one socket. */
  public static List<Channel> open(ServerBootstrap bootstrap, Config config, long wantedPort)
      throws IOException {
    int port = wantedPort == Settings.ANY_PORT ? 0 : (int) wantedPort;
    List<Channel> listeners = new ArrayList<>();
    for (Addresses.Binding binding : Addresses.parse(config.get(Settings.BIND))) {
      InetSocketAddress address = new InetSocketAddress(binding.host(), port);
      ChannelFuture bound = bootstrap.bind(address).awaitUninterruptibly();
      if (bound.isSuccess()) {
        listeners.add(bound.channel());
        // Port 0 lets the system choose, and every address then gets that same port.
        port = addressOf(bound.channel()).getPort();
      } else if (!binding.optional()) {
        throw new IOException(
            "cannot listen on " + Addresses.text(address) + ": " + reason(bound.cause()),
            bound.cause());
      }
    }
    if (listeners.isEmpty()) {
      throw new IOException("cannot listen on port " + port + " at any address in 'bind'");
    }
    return listeners;
  }

  public static InetSocketAddress addressOf(Channel listener) {
    return (InetSocketAddress) listener.localAddress();
  }

  /** Returns a socket's address and port, for the log. */
  public static String describe(Channel listener) {
    return Addresses.text(listener.localAddress());
  }

  private static String reason(Throwable cause) {
    // Native transports put the system call and its number before the words.
    String message = Objects.requireNonNullElse(cause.getMessage(), cause.toString());
    return message.substring(message.lastIndexOf(": ") + 1).strip();
  }
}
