package io.sketchd.benchmarks.group;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import org.junit.jupiter.api.Test;

class RelayTest {
  @Test
  void aCutIsSilentBothWaysUntilItIsMended() throws IOException {
    InetSocketAddress address = Yard.freeAddress();
    try (ServerSocket target = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        Relay relay = new Relay(address, (InetSocketAddress) target.getLocalSocketAddress());
        Socket caller = new Socket(address.getAddress(), address.getPort());
        Socket callee = target.accept()) {
      assertThat(pass(caller, callee)).isEqualTo(7);
      assertThat(pass(callee, caller)).isEqualTo(7);

      relay.cut();
      caller.setSoTimeout(100);
      callee.setSoTimeout(100);
      assertThatThrownBy(() -> pass(caller, callee)).isInstanceOf(SocketTimeoutException.class);
      assertThatThrownBy(() -> pass(callee, caller)).isInstanceOf(SocketTimeoutException.class);

      relay.mend();
      try (Socket again = new Socket(address.getAddress(), address.getPort());
          Socket reached = target.accept()) {
        assertThat(pass(again, reached)).isEqualTo(7);
      }
    }
  }

  private static int pass(Socket from, Socket to) throws IOException {
    from.getOutputStream().write(7);
    return to.getInputStream().read();
  }
}
