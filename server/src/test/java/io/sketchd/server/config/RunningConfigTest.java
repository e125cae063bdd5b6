package io.sketchd.server.config;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class RunningConfigTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void configSetMovesNoFile() {
    for (String name :
        "dir logfile pidfile aclfile tls-key-file dbfilename appendfilename".split(" ", -1)) {
      assertThat(server.resp2().call("CONFIG SET " + name + " elsewhere"))
          .startsWith("-\"ERR CONFIG SET failed (possibly related to argument '" + name + "')");
    }
  }

  @Test
  void aBadNameIsReportedBeforeABadValue() {
    assertThat(server.resp2().call("CONFIG SET timeout soon timeout 1"))
        .endsWith("'timeout') - duplicate parameter\"");
    assertThat(server.resp2().call("CONFIG SET timeout soon nope 1"))
        .endsWith("for CONFIG SET - 'nope'\"");
    assertThat(server.resp2().call("CONFIG SET timeout soon databases 1"))
        .endsWith("'databases') - can't set immutable config\"");
    assertThat(server.resp2().call("CONFIG SET timeout 0 MaxClients many slowlog-max-len long"))
        .endsWith("'MaxClients') - argument couldn't be parsed into an integer\"");
  }

  @Test
  void aRefusedConfigSetLeavesThePasswordAlone() {
    assertThat(server.resp2().call("CONFIG SET requirepass x HZ 20"))
        .endsWith("'HZ') - sketchd does not have this Redis setting\"");
    assertThat(server.resp2().call("CONFIG SET requirepass x timeout soon")).startsWith("-");
    server.connect().expect("PING");
  }

  @Test
  void redisSpellingsOfLimitsTakeEffect() {
    server
        .resp2()
        .expect(
            "CONFIG SET client-output-buffer-limit \"normal 2mb 0 0\" maxmemory 100m maxmemory-clients 10%");
    assertThat(server.engine().clients().maxReplyBytes()).isEqualTo(2 << 20);
    assertThat(server.engine().clients().memoryLimit()).isEqualTo(10_000_000);
  }
}
