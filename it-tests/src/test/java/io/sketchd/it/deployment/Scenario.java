package io.sketchd.it.deployment;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.util.Map;
import org.junit.jupiter.api.Test;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.RedisClient;

/** What a client must be able to do, however the server is deployed. */
abstract class Scenario {
  static final String PASSWORD = "two words";

  /** With the log off, only the snapshot taken on stopping can keep the data. */
  static final Map<String, String> VARIABLES =
      Map.of("SKETCHD_APPENDONLY", "no", "SKETCHD_BF_INITIAL_SIZE", "4321");

  record Ports(HostAndPort commands, HostAndPort metrics) {}

  /**
   * Starts the server, on the same data as before, with {@link #VARIABLES} and with {@link
   * #PASSWORD} in a file. Returns once its health check passes.
   */
  abstract Ports start() throws Exception;

  /** Stops it with SIGTERM, and checks that it ended with success. */
  abstract void stop();

  @Test
  void aClientWithThePasswordFindsItsSketchesAfterARestart() throws Exception {
    Ports ports = start();
    assertThatThrownBy(
            () -> {
              try (RedisClient stranger = connect(ports, "guess")) {
                stranger.ping();
              }
            })
        .hasStackTraceContaining("WRONGPASS");
    try (RedisClient client = connect(ports, PASSWORD)) {
      client.bfMAdd("seen", "a", "b");
      client.pfadd("visitors", "a", "b", "c");
      client.cmsInitByDim("hits", 1000, 4);
      client.cmsIncrBy("hits", Map.of("/home", 7L));
      client.zadd("ranks", 1.5, "a");
    }
    assertThat(get(ports, "/health")).isEqualTo("ok\n");
    assertThat(get(ports, "/metrics"))
        .contains("sketchd_commands_total{command=\"bf.madd\"} 1.0", "sketchd_log_enabled 0.0");

    stop();
    try (RedisClient client = connect(start(), PASSWORD)) {
      assertThat(client.bfMExists("seen", "a", "b", "c")).containsExactly(true, true, false);
      assertThat(client.bfInfo("seen")).containsEntry("Capacity", 4321L);
      assertThat(client.pfcount("visitors")).isEqualTo(3);
      assertThat(client.cmsQuery("hits", "/home")).containsExactly(7L);
      assertThat(client.zscore("ranks", "a")).isEqualTo(1.5);
    }
  }

  static RedisClient connect(Ports ports, String password) {
    return RedisClient.builder()
        .hostAndPort(ports.commands)
        .clientConfig(
            DefaultJedisClientConfig.builder().password(password).timeoutMillis(60_000).build())
        .build();
  }

  private static String get(Ports ports, String path) throws IOException {
    try (InputStream body = URI.create("http://" + ports.metrics + path).toURL().openStream()) {
      return new String(body.readAllBytes(), UTF_8);
    }
  }
}
