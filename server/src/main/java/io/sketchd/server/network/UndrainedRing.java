package io.sketchd.server.network;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.IoRegistration;
import io.netty.channel.uring.IoUringIoHandler;

/**
 * Netty's io_uring handler without its {@code prepareToDestroy}, so the owner must close every
 * channel before it stops the loop. Its sockets have a {@link ResetWatch}.
 *
 * <p>In Netty 4.2.21 that step signals the wake-up eventfd and drains the ring. A read of the
 * eventfd can then be held up until after its buffer has been freed, and the kernel's write to it
 * corrupts the C heap: seen on Linux 7.3, within 200 stops.
 */
final class UndrainedRing extends ForwardingIoHandler {

  private UndrainedRing(IoHandler ring) {
    super(ring);
  }

  static IoHandlerFactory newFactory() {
    IoHandlerFactory rings = IoUringIoHandler.newFactory();
    return executor -> new UndrainedRing(rings.newHandler(executor));
  }

  @Override
  public void prepareToDestroy() {}

  @Override
  public IoRegistration register(IoHandle handle) throws Exception {
    return super.register(new ResetWatch(handle));
  }
}
