package io.sketchd.it.process;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class OpenFilesIT {
  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void clientsCannotTakeTheFilesThatASnapshotNeeds() throws Exception {
    String launch = "ulimit -n 128 && exec \"$0\"/bin/sketchd --port 0 --io-threads 2";
    RunningServer server =
        RunningServer.await(
            sandbox.run(List.of("bash", "-c", launch, System.getProperty("sketchd.home")), ""));
    assertThat(server.program().output()).contains("limit on open files allows only 24");

    List<Socket> crowd = new ArrayList<>();
    try (RespClient client = server.connect()) {
      assertThat(client.info("maxclients")).isEqualTo("24");
      for (int i = 1; i < 150; i++) {
        Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.port());
        crowd.add(socket);
        if (i < 24) {
          socket.getOutputStream().write("PING\r\n".getBytes(US_ASCII));
        }
        socket.setSoTimeout((int) Patience.LIMIT.toMillis());
        assertThat(socket.getInputStream().read()).isEqualTo(i < 24 ? '+' : '-');
      }

      client.expect("SAVE", "+\"OK\"");
    } finally {
      for (Socket socket : crowd) {
        socket.close();
      }
    }
  }
}
