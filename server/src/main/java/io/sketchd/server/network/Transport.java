package io.sketchd.server.network;

import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.kqueue.KQueue;
import io.netty.channel.kqueue.KQueueIoHandler;
import io.netty.channel.kqueue.KQueueServerSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringServerSocketChannel;
import io.sketchd.server.config.Settings;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One of Netty's ways to poll sockets. */
public record Transport(
    String name, IoHandlerFactory handlers, Class<? extends ServerChannel> listener) {
  /** Returns the names of the transports that this machine offers. */
  public static List<String> available() {
    return Stream.of(
            IoUring.isAvailable() ? "io_uring" : "",
            Epoll.isAvailable() ? "epoll" : "",
            KQueue.isAvailable() ? "kqueue" : "",
            "nio")
        .filter(name -> !name.isEmpty())
        .toList();
  }

  /** Returns a transport, or throws with the reason why this machine does not offer it. */
  static Transport open(Settings.Transport choice) throws IOException {
    return switch (choice) {
      case IO_URING -> {
        require("io_uring", IoUring.unavailabilityCause());
        yield new Transport(
            "io_uring", UndrainedRing.newFactory(), IoUringServerSocketChannel.class);
      }
      case EPOLL -> {
        require("epoll", Epoll.unavailabilityCause());
        yield new Transport("epoll", SteadyEpoll.newFactory(), EpollServerSocketChannel.class);
      }
      case KQUEUE -> {
        require("kqueue", KQueue.unavailabilityCause());
        yield new Transport(
            "kqueue", KQueueIoHandler.newFactory(), KQueueServerSocketChannel.class);
      }
      case NIO, AUTO ->
          new Transport("nio", NioIoHandler.newFactory(), NioServerSocketChannel.class);
    };
  }

  static IOException unavailable(String name, Throwable cause) {
    return new IOException(
        "the transport " + name + " is not available here: " + rootCause(cause), cause);
  }

  static @Nullable String rootCause(Throwable failure) {
    Throwable root = failure;
    while (root.getCause() != null) {
      root = root.getCause();
    }
    return root.getMessage();
  }

  private static void require(String name, @Nullable Throwable obstacle) throws IOException {
    if (obstacle != null) {
      throw unavailable(name, obstacle);
    }
  }
}
