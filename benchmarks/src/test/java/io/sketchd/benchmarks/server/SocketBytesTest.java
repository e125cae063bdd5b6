package io.sketchd.benchmarks.server;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class SocketBytesTest {
  @Test
  void addsWhatEachConnectionOfAProcessHasCarriedSince() {
    SocketBytes before =
        new SocketBytes(
            """
            ESTAB 0 0 127.0.0.1:1 127.0.0.1:2 users:(("java",pid=7,fd=3)) bytes_sent:10 bytes_acked:11 bytes_received:20
            ESTAB 0 0 127.0.0.1:3 127.0.0.1:2 users:(("java",pid=7,fd=4)) bytes_sent:999
            """);
    SocketBytes after =
        new SocketBytes(
            """
            ESTAB 0 0 127.0.0.1:1   127.0.0.1:2  users:(("java",pid=7,fd=3)) bytes_sent:15 bytes_acked:16 bytes_received:50
            ESTAB 0 0 127.0.0.1:444 127.0.0.1:2  users:(("java",pid=7,fd=4)) bytes_received:100
            ESTAB 0 0 127.0.0.1:2   127.0.0.1:1  users:(("java",pid=77,fd=3)) bytes_sent:50
            ESTAB 0 0 127.0.0.1:5   127.0.0.1:6  bytes_sent:50
            """);
    assertThat(after.since(before, 7)).isEqualTo(135);
    assertThat(after.since(before, 8)).isNaN();
  }
}
