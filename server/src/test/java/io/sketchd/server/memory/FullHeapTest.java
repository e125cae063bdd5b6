package io.sketchd.server.memory;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.Ballast;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.keyspace.Audit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** With the limit at its highest, a large write has no room to run before keys are evicted. */
class FullHeapTest {
  private static final int EVICTABLE = 60;

  @RegisterExtension
  final TestServer server =
      new TestServer(
              "--maxmemory", "" + HeapPlan.DATA_CEILING, "--maxmemory-policy", "volatile-lru")
          .withFamily(new Ballast());

  private TestClient client;

  @BeforeEach
  void fill() {
    client = server.resp2().expect("CONFIG SET auto-aof-rewrite-percentage 0");
    client.expect("TEST.WEIGH stays 39.5");
    for (int i = 0; i < EVICTABLE; i++) {
      client.expect("TEST.WEIGH k" + i + " 1\nEXPIRE k" + i + " 1000");
    }
  }

  @AfterEach
  void audit() {
    Audit.assertBalanced(server);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "TEST.WEIGH a 50",
        "TEST.WEIGH a 10 10 10 10 5 5",
        "TEST.WEIGH a 20; TEST.WEIGH b 20; TEST.WEIGH c 10",
        "TEST.WEIGH a 2; TEST.WEIGH b 46; TEST.WEIGH c 2",
        "TEST.WEIGH a 25; CLIENT SETNAME me; TEST.WEIGH b 25",
        "DEL none; TEST.WEIGH stays 50"
      })
  void whatCanFitEvictsWhatItNeedsAndRunsOnce(String commands) {
    String reply = client.transact(("INCR n; " + commands).split("; "));

    assertThat(reply).startsWith("[:1 ").doesNotContain("-\"");
    assertThat(client.info("evicted_keys")).isEqualTo("50");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "TEST.WEIGH a 61",
        "TEST.WEIGH a 30; TEST.WEIGH b 31",
        "TEST.WEIGH a 2; TEST.WEIGH b 57; TEST.WEIGH c 2",
        "TEST.WEIGH a 30; CLIENT SETNAME me; TEST.WEIGH b 31",
        "TEST.WEIGH a 60; EXISTS k0 k1",
        "TEST.WEIGH a 30; TEST.WEIGH stays 31"
      })
  void whatCannotFitEvictsNothing(String commands) {
    String reply = client.transact(commands.split("; "));

    assertThat(reply).startsWith("-\"EXECABORT").contains("OOM");
    client.expect("DBSIZE => :" + (1 + EVICTABLE) + "\nCLIENT GETNAME => $-1");
  }

  @Test
  void aTransactionThatOnlyFreesMemoryAlwaysRuns() {
    client.expect("CONFIG SET maxmemory-policy noeviction");

    assertThat(client.transact("DEL k0 k1", "RENAME stays moved", "FLUSHALL", "DBSIZE"))
        .isEqualTo("[:2 +\"OK\" +\"OK\" :0]");
  }
}
