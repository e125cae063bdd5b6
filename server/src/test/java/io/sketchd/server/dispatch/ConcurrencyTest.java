package io.sketchd.server.dispatch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Many clients, on four event loops, sharing keys. */
class ConcurrencyTest {
  private static final int CLIENTS = 8;

  @RegisterExtension final TestServer server = new TestServer("--io-threads", "4");

  private void together(ObjIntConsumer<TestClient> work) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(CLIENTS);
    try {
      List<Future<?>> running = new ArrayList<>();
      for (int i = 0; i < CLIENTS; i++) {
        TestClient client = server.connect();
        int number = i;
        running.add(threads.submit(() -> work.accept(client, number)));
      }
      for (Future<?> one : running) {
        one.get(60, TimeUnit.SECONDS);
      }
    } finally {
      threads.shutdownNow();
    }
  }

  private static List<String> pipeline(TestClient client, String... commands) {
    client.send(commands);
    return Stream.generate(client::read).limit(commands.length).toList();
  }

  @Test
  void noUpdateIsLostInMemoryOrInTheLog() throws Exception {
    server
        .resp2()
        .expect("CMS.INITBYDIM cms 100 3\nTDIGEST.CREATE td\nBF.RESERVE bf 0.000001 100000");
    together(
        (client, number) -> {
          for (int i = 0; i < 500; i++) {
            String item = number + ":" + i;
            assertThat(
                    pipeline(
                        client,
                        "CMS.INCRBY cms x 1",
                        "TDIGEST.ADD td " + i,
                        "BF.ADD bf " + item,
                        "ZINCRBY z 1 m",
                        "PFADD shared " + item,
                        "PFADD own" + number + " " + item,
                        "INCR n"))
                .noneMatch(reply -> reply.startsWith("-"));
            if (number == 0 && i % 100 == 0) {
              client.expect("BGSAVE SCHEDULE");
            }
          }
        });
    for (int run = 0; run < 2; run++) {
      TestClient client =
          server
              .resp2()
              .expect(
                  """
          CMS.QUERY cms x => [:4000]
          BF.CARD bf => :4000
          ZSCORE z m => "4000"
          GET n => "4000"
          """);
      assertThat(client.call("TDIGEST.INFO td")).contains("+\"Observations\" :4000");
      assertThat(client.call("PFCOUNT shared"))
          .isEqualTo(client.call("PFCOUNT own0 own1 own2 own3 own4 own5 own6 own7"));
      server.restart();
    }
  }

  @Test
  void commandsOnManyKeysNeitherTearNorDeadlock() throws Exception {
    server.resp2().expect("MSET a 0 b 0 c 0 d 0\nSET here token");
    together(
        (client, number) -> {
          for (int i = 0; i < 400; i++) {
            String keys = number % 2 == 0 ? "a N b N c N d N" : "d N c N b N a N";
            List<String> replies =
                pipeline(
                    client,
                    "MSET " + keys.replace("N", number + "." + i),
                    "MGET b d a c",
                    number % 2 == 0 ? "RENAME here there" : "RENAME there here",
                    "EXISTS here there",
                    "DBSIZE");
            assertThat(replies.get(1)).matches("\\[(\\S+) \\1 \\1 \\1]");
            assertThat(replies.subList(3, 5)).containsExactly(":1", ":5");
          }
        });
  }

  @Test
  void aSnapshotShowsOneInstantAcrossAllKeys() throws Exception {
    server.restart("--io-threads", "4", "--appendonly", "no");
    int accounts = 3000;
    pipeline(
        server.resp2(),
        IntStream.range(0, accounts).mapToObj(i -> "SET a" + i + " 100").toArray(String[]::new));
    together(
        (client, number) -> {
          SplittableRandom random = new SplittableRandom(number);
          for (int i = 0; i < 1000; i++) {
            pipeline(
                client,
                "MULTI",
                "DECRBY a" + random.nextInt(accounts) + " 7",
                "INCRBY a" + random.nextInt(accounts) + " 7",
                "INCR transfers",
                "EXEC");
            if (number == 0 && i == 300) {
              client.expect("SAVE");
            }
          }
        });
    server.restart("--appendonly", "no");

    List<String> balances =
        pipeline(
            server.resp2(),
            IntStream.range(0, accounts)
                .mapToObj(i -> "INCRBY a" + i + " 0")
                .toArray(String[]::new));
    assertThat(balances.stream().mapToLong(reply -> Long.parseLong(reply.substring(1))).sum())
        .isEqualTo(100L * accounts);
    assertThat(server.resp2().integer("INCRBY transfers 0")).isBetween(301L, 7400L);
  }

  @Test
  void watchMakesReadThenWriteSafe() throws Exception {
    together(
        (client, number) -> {
          for (int done = 0; done < 50; ) {
            long seen = Long.parseLong(pipeline(client, "WATCH z", "ZCARD z").get(1).substring(1));
            done +=
                pipeline(client, "MULTI", "ZADD z 0 m" + seen, "EXEC").get(2).equals("*-1") ? 0 : 1;
          }
        });
    server.resp2().expect("ZCARD z => :400");
  }

  @Test
  void eachElementGoesToExactlyOneBlockedClient() throws Exception {
    together(
        (client, number) -> {
          for (int i = 0; i < 200; i++) {
            if (number % 2 == 0) {
              client.expect("ZADD q" + i % 3 + " 1 " + number + ":" + i);
            } else {
              List<byte[]> popped =
                  TestClient.split(client.call("BZPOPMIN q0 q1 q2 0").replaceAll("[\\[\\]]", ""));
              client.expect("ZADD got 1 " + new String(popped.get(1), UTF_8) + " => :1");
            }
          }
        });
    server.restart();
    server.resp2().expect("ZCARD got => :800\nDBSIZE => :1");
  }
}
