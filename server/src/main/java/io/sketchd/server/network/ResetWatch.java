package io.sketchd.server.network;

import io.netty.channel.IoEvent;
import io.netty.channel.IoHandle;
import io.netty.channel.IoRegistration;
import io.netty.channel.uring.IoUringIoEvent;
import io.netty.channel.uring.IoUringIoHandle;

/**
 * Passes on one socket's io_uring completions, and sees to it that a broken connection is read to
 * its end.
 *
 * <p>When a reset comes together with a client's last bytes, the kernel reports both in one event.
 * Netty 4.2.21 reads the bytes, hears that the socket is empty, and waits for ever for another.
 */
final class ResetWatch implements IoUringIoHandle {
  // The kernel's numbers, which Netty keeps to itself.
  private static final byte OP_POLL_ADD = 6;
  private static final byte OP_RECV = 27;
  private static final int POLLERR = 0x8;
  private static final int POLLHUP = 0x10;
  private static final int POLLRDHUP = 0x2000;

  private final IoHandle socket;
  private boolean broken;

  ResetWatch(IoHandle socket) {
    this.socket = socket;
  }

  @Override
  public void handle(IoRegistration registration, IoEvent event) {
    IoUringIoEvent completion = (IoUringIoEvent) event;
    int result = completion.res();
    byte operation = completion.opcode();
    broken |= operation == OP_POLL_ADD && result > 0 && (result & (POLLERR | POLLHUP)) != 0;
    socket.handle(registration, event);
    if (broken && operation == OP_RECV && result > 0) {
      // On this, Netty reads again.
      socket.handle(registration, new IoUringIoEvent(POLLRDHUP, 0, OP_POLL_ADD, 0L));
    }
  }

  @Override
  public void registered() {
    socket.registered();
  }

  @Override
  public void unregistered() {
    socket.unregistered();
  }

  @Override
  public void close() throws Exception {
    socket.close();
  }
}
