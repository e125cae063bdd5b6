package io.sketchd.it.clients;

import static java.util.stream.Collectors.toSet;

import io.lettuce.core.ReadFrom;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.codec.StringCodec;
import io.lettuce.core.masterreplica.MasterReplica;
import io.lettuce.core.masterreplica.StatefulRedisMasterReplicaConnection;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.RunningGroup;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import org.springframework.data.redis.connection.RedisSentinelConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.JedisClientConfig;
import redis.clients.jedis.RedisSentinelClient;

/**
 * The libraries, each set up for Sentinel as docs/clients.md shows. Each writes to its own name.
 */
enum SentinelClient {
  LETTUCE,
  LETTUCE_WITH_REPLICAS,
  JEDIS,
  SPRING_DATA,
  REDIS_PY,
  IOREDIS;

  private static final String GROUP = "sketchd";

  boolean isInstalled(Sandbox sandbox) {
    return switch (this) {
      case REDIS_PY -> Scripts.hasRedisPy(sandbox);
      case IOREDIS -> Scripts.hasIoredis();
      default -> true;
    };
  }

  /** Lettuce's MasterReplica waits five seconds before it acts on any message of a Sentinel. */
  boolean isPrompt() {
    return this != LETTUCE_WITH_REPLICAS;
  }

  /** Starts writing. An empty password stands for none. */
  FailoverWriter start(RunningGroup group, String password) {
    return switch (this) {
      case LETTUCE, LETTUCE_WITH_REPLICAS -> lettuce(group, password);
      case JEDIS -> jedis(group, password);
      case SPRING_DATA -> springData(group, password);
      case REDIS_PY -> script(Scripts.PYTHON, "sentinel_writer.py", group, password);
      case IOREDIS -> script("node", "sentinel-writer.mjs", group, password);
    };
  }

  private FailoverWriter lettuce(RunningGroup group, String password) {
    RedisURI.Builder uri = RedisURI.builder().withSentinelMasterId(GROUP).withPassword(password);
    for (GroupNode node : group.nodes()) {
      uri.withSentinel(RunningServer.HOST, node.port(), password);
    }
    RedisClient client = RedisClient.create();
    StatefulRedisConnection<String, String> connection =
        this == LETTUCE ? client.connect(uri.build()) : readingReplicas(client, uri.build());
    return FailoverWriter.of(
        number -> connection.sync().zincrby(name(), 1, Long.toString(number)), client::shutdown);
  }

  private static StatefulRedisConnection<String, String> readingReplicas(
      RedisClient client, RedisURI uri) {
    StatefulRedisMasterReplicaConnection<String, String> connection =
        MasterReplica.connect(client, StringCodec.UTF8, uri);
    connection.setReadFrom(ReadFrom.REPLICA);
    // This fails if it has found no follower.
    connection.sync().exists("any");
    return connection;
  }

  private FailoverWriter jedis(RunningGroup group, String password) {
    JedisClientConfig config =
        DefaultJedisClientConfig.builder().password(password.isEmpty() ? null : password).build();
    RedisSentinelClient client =
        RedisSentinelClient.builder()
            .masterName(GROUP)
            .sentinels(addresses(group).stream().map(HostAndPort::from).collect(toSet()))
            .clientConfig(config)
            .sentinelClientConfig(config)
            .build();
    return FailoverWriter.of(
        number -> client.zincrby(name(), 1, Long.toString(number)), client::close);
  }

  private FailoverWriter springData(RunningGroup group, String password) {
    RedisSentinelConfiguration sentinels =
        new RedisSentinelConfiguration(GROUP, new HashSet<>(addresses(group)));
    sentinels.setPassword(password);
    sentinels.setSentinelPassword(password);
    LettuceConnectionFactory factory = new LettuceConnectionFactory(sentinels);
    factory.start();
    StringRedisTemplate template = new StringRedisTemplate(factory);
    return FailoverWriter.of(
        number -> template.opsForZSet().incrementScore(name(), Long.toString(number), 1),
        factory::destroy);
  }

  private FailoverWriter script(
      String interpreter, String file, RunningGroup group, String password) {
    List<String> arguments = new ArrayList<>(List.of(name(), password));
    arguments.addAll(addresses(group));
    return FailoverWriter.of(Scripts.run(group.sandbox(), interpreter, file, arguments));
  }

  private static List<String> addresses(RunningGroup group) {
    return group.nodes().stream().map(GroupNode::hostAndPort).toList();
  }
}
