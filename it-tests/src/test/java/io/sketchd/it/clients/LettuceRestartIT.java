package io.sketchd.it.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.ScoredValue;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.probabilistic.IncrementPair;
import io.lettuce.core.protocol.ProtocolVersion;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Lettuce writes five families, the server restarts, and Lettuce reads them. */
class LettuceRestartIT {
  private static final int USERS = 10_000;

  @AutoClose final Sandbox sandbox = new Sandbox();
  @AutoClose final RedisClient lettuce = RedisClient.create();

  @ParameterizedTest
  @EnumSource
  void everyFamilyComesBack(ProtocolVersion protocol) {
    lettuce.setOptions(ClientOptions.builder().protocolVersion(protocol).build());

    withNewServer(protocol, LettuceRestartIT::write);
    withNewServer(protocol, LettuceRestartIT::read);
  }

  private void withNewServer(
      ProtocolVersion protocol, Consumer<RedisCommands<String, String>> work) {
    RunningServer server = sandbox.start();
    try (StatefulRedisConnection<String, String> connection =
        lettuce.connect(RedisURI.create(RunningServer.HOST, server.port()))) {
      assertThat(connection.sync().clientInfo())
          .contains(protocol == ProtocolVersion.RESP2 ? " resp=2" : " resp=3");
      work.accept(connection.sync());
    }
    server.stop();
  }

  @SuppressWarnings("unchecked")
  private static void write(RedisCommands<String, String> redis) {
    redis.bfReserve("seen", 0.0001, USERS / 10);
    redis.bfMAdd("seen", users(0));
    redis.cmsInitByDim("hits", 2000, 5);
    redis.cmsIncrBy("hits", IncrementPair.of("/home", 40), IncrementPair.of("/café", 2));
    redis.pfadd("few", "a", "b", "c");
    redis.pfadd("many", users(0));
    redis.tdigestCreate("latency");
    redis.tdigestAdd("latency", IntStream.rangeClosed(1, 10_000).asDoubleStream().toArray());
    redis.zadd("board", ScoredValue.just(0.1, "low"), ScoredValue.just(2e30, "high"));
    redis.zadd("board", 5, "gone");
    redis.zrem("board", "gone");
  }

  private static void read(RedisCommands<String, String> redis) {
    assertThat(redis.dbsize()).isEqualTo(6);
    assertThat(redis.bfMExists("seen", users(0))).hasSize(USERS).containsOnly(true);
    assertThat(redis.bfInfo("seen").getNumberOfFilters()).isEqualTo(4);
    // One false positive is expected, and ten have a chance of 10^-7.
    assertThat(redis.bfMExists("seen", users(USERS)))
        .filteredOn(found -> found)
        .hasSizeLessThan(10);
    assertThat(redis.cmsQuery("hits", "/home", "/café", "/none")).containsExactly(40L, 2L, 0L);
    assertThat(redis.pfcount("few")).isEqualTo(3);
    // Three standard errors of 0.81%.
    assertThat(redis.pfcount("many")).isCloseTo(USERS, within(243L));
    assertThat(redis.tdigestMin("latency")).isEqualTo(1);
    assertThat(redis.tdigestMax("latency")).isEqualTo(10_000);
    // A rank error of 0.3%.
    assertThat(redis.tdigestQuantile("latency", 0.5).get(0)).isCloseTo(5000, within(30.0));
    assertThat(redis.zrangeWithScores("board", 0, -1))
        .containsExactly(ScoredValue.just(0.1, "low"), ScoredValue.just(2e30, "high"));
    assertThat(redis.zrank("board", "high")).isEqualTo(1);
  }

  private static String[] users(int first) {
    return IntStream.range(first, first + USERS).mapToObj(i -> "user:" + i).toArray(String[]::new);
  }
}
