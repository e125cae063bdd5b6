package io.sketchd.server.network;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.IoOps;
import io.netty.channel.IoRegistration;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollIoOps;

/**
 * Netty's epoll handler, with sockets that stay registered while they wait for nothing.
 *
 * <p>Netty 4.2.21 takes such a socket out of the epoll set, forgets that it did, and fails when the
 * socket next waits for something. That cuts off the replies of a client that has ended its side.
 */
final class SteadyEpoll extends ForwardingIoHandler {
  private record Registration(IoRegistration real) implements IoRegistration {
    @Override
    public long submit(IoOps events) {
      // This flag alone asks for no event, and has a hang-up reported once rather than for ever.
      return real.submit(EpollIoOps.NONE.equals(events) ? EpollIoOps.EPOLLET : events);
    }

    @Override
    @SuppressWarnings("TypeParameterUnusedInFormals")
    public <T> T attachment() {
      return real.attachment();
    }

    @Override
    public boolean isValid() {
      return real.isValid();
    }

    @Override
    public boolean cancel() {
      return real.cancel();
    }
  }

  private SteadyEpoll(IoHandler epoll) {
    super(epoll);
  }

  static IoHandlerFactory newFactory() {
    IoHandlerFactory handlers = EpollIoHandler.newFactory();
    return executor -> new SteadyEpoll(handlers.newHandler(executor));
  }

  @Override
  public IoRegistration register(IoHandle handle) throws Exception {
    return new Registration(super.register(handle));
  }
}
