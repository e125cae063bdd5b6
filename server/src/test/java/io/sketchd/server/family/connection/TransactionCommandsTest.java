package io.sketchd.server.family.connection;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TransactionCommandsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @ParameterizedTest
  @CsvSource({
    "SET a 2, true",
    "DEL a, true",
    "EXPIRE a 5, true",
    "RENAME a b, true",
    "RENAME other a, true",
    "MOVE a 1, true",
    "FLUSHALL, true",
    "SWAPDB 0 1, true",
    "SET missing 1, true",
    "SETNX a 2, false",
    "DEL missing, false",
    "GET a, false",
    "SET other 2, false",
    "SWAPDB 1 2, false",
    "PERSIST a, false",
    "ZADD missing XX 1 m, false"
  })
  void onlyAChangeBreaksAWatch(String command, boolean breaks) {
    server.resp2().expect("MSET a 1 other 1\nWATCH a missing");
    server.connect().expect(command);
    server.resp2().expect("MULTI\nEXEC => " + (breaks ? "*-1" : "[]") + "\nMULTI\nEXEC => []");
  }

  @Test
  void expiryBreaksAWatchOnlyIfItCameAfterIt() {
    TestClient client = server.resp2().expect("SET a 1 PX 10\nSET b 1 PX 10\nWATCH a");
    server.advance(11);
    client.expect("MULTI\nEXEC => *-1\nWATCH b\nMULTI\nEXEC => []");
  }

  @Test
  void aTransactionNeverBlocksAndServesWaitersOnlyAtItsEnd() {
    TestClient waiter = server.connect();
    waiter.send("BZPOPMIN q 0", "PING");
    await().until(() -> server.resp2().info("blocked_clients").equals("1"));
    server
        .resp2()
        .expect("MULTI\nBZPOPMIN q 0\nZADD q 2 b\nZADD q 1 a\nZCARD q\nEXEC => [*-1 :1 :1 :2]");
    assertThat(List.of(waiter.read(), waiter.read()))
        .containsExactly("[\"q\" \"a\" \"1\"]", "+\"PONG\"");
  }

  @Test
  void whatCannotBeQueuedDoomsTheTransaction() {
    server
        .resp2()
        .expect(
            """
        CONFIG SET transaction-buffer-limit 1024
        MULTI
        SET a 1
        SAVE => -"ERR Command not allowed inside a transaction"
        EXEC => -"EXECABORT Transaction discarded because of previous errors."
        MULTI
        SET a LONG => -"ERR the transaction is larger than 'transaction-buffer-limit'"
        EXEC => -"EXECABORT Transaction discarded because of previous errors."
        MULTI
        SET a 1
        EXEC now => -"EXECABORT Transaction discarded because of: wrong number of arguments for 'exec' command"
        EXISTS a => :0
        """
                .replace("LONG", "x".repeat(1024)));
  }
}
