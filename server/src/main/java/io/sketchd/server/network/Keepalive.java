package io.sketchd.server.network;

import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelOption;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.socket.nio.NioChannelOption;
import io.netty.channel.uring.IoUringChannelOption;
import io.netty.channel.uring.IoUringSocketChannel;
import jdk.net.ExtendedSocketOptions;

/** Has the system probe a silent connection, so that a client whose machine has died is noticed. */
final class Keepalive {
  private static final int PROBES = 3;

  /** Linux allows no more. */
  private static final long MAX_SECONDS = Short.MAX_VALUE;

  private Keepalive() {}

  /**
   * As in Redis, the first probe comes after so many seconds, and the client is dropped after about
   * as many again. With 0 there are none.
   */
  static void apply(Channel channel, long seconds) {
    ChannelConfig options = channel.config();
    options.setOption(ChannelOption.SO_KEEPALIVE, seconds > 0);
    if (seconds == 0) {
      return;
    }
    int idle = (int) Math.min(seconds, MAX_SECONDS);
    int interval = Math.max(1, idle / PROBES);
    if (channel instanceof IoUringSocketChannel) {
      options.setOption(IoUringChannelOption.TCP_KEEPIDLE, idle);
      options.setOption(IoUringChannelOption.TCP_KEEPINTVL, interval);
      options.setOption(IoUringChannelOption.TCP_KEEPCNT, PROBES);
    } else if (channel instanceof EpollSocketChannel) {
      options.setOption(EpollChannelOption.TCP_KEEPIDLE, idle);
      options.setOption(EpollChannelOption.TCP_KEEPINTVL, interval);
      options.setOption(EpollChannelOption.TCP_KEEPCNT, PROBES);
    } else {
      // Netty's kqueue transport knows none of these, and keeps the system's times.
      options.setOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPIDLE), idle);
      options.setOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPINTERVAL), interval);
      options.setOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPCOUNT), PROBES);
    }
  }
}
