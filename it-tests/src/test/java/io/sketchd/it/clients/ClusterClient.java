package io.sketchd.it.clients;

import static java.util.stream.Collectors.toSet;

import io.lettuce.core.ReadFrom;
import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.ClusterClientOptions;
import io.lettuce.core.cluster.ClusterTopologyRefreshOptions;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.api.StatefulRedisClusterConnection;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode.NodeFlag;
import io.sketchd.it.harness.Sandbox;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.springframework.data.redis.connection.RedisClusterConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import redis.clients.jedis.CommandObjects;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.RedisProtocol;

/**
 * The cluster clients, each set up as docs/clients.md shows. Each writes to its own name, as {@link
 * FailoverWriter} describes. One that uses replicas follows each write with a read, by a command
 * that no other sends.
 */
enum ClusterClient {
  LETTUCE(""),
  LETTUCE_WITH_DEFAULTS(""),
  LETTUCE_WITH_REPLICAS("zcard"),
  JEDIS(""),
  JEDIS_WITH_REPLICAS("zscore"),
  SPRING_DATA(""),
  REDIS_PY(""),
  REDIS_PY_WITH_REPLICAS("zrange"),
  IOREDIS(""),
  IOREDIS_WITH_REPLICAS("zcount"),
  REDIS_CLI("");

  /** Puts all the clients' keys into one slot. */
  static final String TAG = "{b}";

  final String readCommand;

  ClusterClient(String readCommand) {
    this.readCommand = readCommand;
  }

  String key() {
    return TAG + name();
  }

  boolean usesReplicas() {
    return !readCommand.isEmpty();
  }

  /** By default Lettuce keeps a command for a dead node until that returns, or for a minute. */
  boolean isPrompt() {
    return this != LETTUCE_WITH_DEFAULTS;
  }

  boolean isInstalled(Sandbox sandbox) {
    return switch (this) {
      case REDIS_PY, REDIS_PY_WITH_REPLICAS -> Scripts.hasRedisPy(sandbox);
      case IOREDIS, IOREDIS_WITH_REPLICAS -> Scripts.hasIoredis();
      case REDIS_CLI -> Scripts.isOnPath("redis-cli");
      default -> true;
    };
  }

  /** Starts writing. redis-cli knows only the first address. */
  FailoverWriter start(Sandbox sandbox, List<String> addresses) {
    return switch (this) {
      case LETTUCE, LETTUCE_WITH_DEFAULTS, LETTUCE_WITH_REPLICAS -> lettuce(addresses);
      case JEDIS, JEDIS_WITH_REPLICAS -> jedis(addresses);
      case SPRING_DATA -> springData(addresses);
      case REDIS_PY, REDIS_PY_WITH_REPLICAS ->
          script(sandbox, Scripts.PYTHON, "cluster_writer.py", addresses);
      case IOREDIS, IOREDIS_WITH_REPLICAS ->
          script(sandbox, "node", "cluster-writer.mjs", addresses);
      case REDIS_CLI -> script(sandbox, "bash", "cluster-writer.sh", addresses);
    };
  }

  private FailoverWriter lettuce(List<String> addresses) {
    RedisClusterClient client =
        RedisClusterClient.create(
            addresses.stream().map(address -> RedisURI.create("redis://" + address)).toList());
    if (this != LETTUCE_WITH_DEFAULTS) {
      client.setOptions(lettuceOptions());
    }
    StatefulRedisClusterConnection<String, String> connection = client.connect();
    if (usesReplicas()) {
      connection.setReadFrom(ReadFrom.REPLICA_PREFERRED);
    }
    return writer(
        member -> connection.sync().zincrby(key(), 1, member),
        member -> connection.sync().zcard(key()),
        client::shutdown);
  }

  private static ClusterClientOptions lettuceOptions() {
    return ClusterClientOptions.builder()
        .topologyRefreshOptions(
            ClusterTopologyRefreshOptions.builder()
                .enablePeriodicRefresh(Duration.ofSeconds(2))
                .build())
        .nodeFilter(node -> !node.is(NodeFlag.FAIL))
        .build();
  }

  private FailoverWriter jedis(List<String> addresses) {
    DefaultJedisClientConfig.Builder config = DefaultJedisClientConfig.builder();
    if (usesReplicas()) {
      config.readOnlyForRedisClusterReplicas();
    }
    redis.clients.jedis.RedisClusterClient client =
        redis.clients.jedis.RedisClusterClient.builder()
            .nodes(addresses.stream().map(HostAndPort::from).collect(toSet()))
            .clientConfig(config.build())
            .build();
    CommandObjects commands = new CommandObjects(RedisProtocol.RESP3);
    return writer(
        member -> client.zincrby(key(), 1, member),
        member -> client.executeCommandToReplica(commands.zscore(key(), member)),
        client::close);
  }

  private FailoverWriter springData(List<String> addresses) {
    LettuceConnectionFactory factory =
        new LettuceConnectionFactory(
            new RedisClusterConfiguration(addresses),
            LettuceClientConfiguration.builder().clientOptions(lettuceOptions()).build());
    factory.start();
    StringRedisTemplate template = new StringRedisTemplate(factory);
    return FailoverWriter.of(
        number -> template.opsForZSet().incrementScore(key(), Long.toString(number), 1),
        factory::destroy);
  }

  private FailoverWriter writer(Consumer<String> write, Consumer<String> read, Runnable shutdown) {
    Consumer<String> step = usesReplicas() ? write.andThen(read) : write;
    return FailoverWriter.of(number -> step.accept(Long.toString(number)), shutdown);
  }

  private FailoverWriter script(
      Sandbox sandbox, String interpreter, String file, List<String> addresses) {
    List<String> arguments =
        new ArrayList<>(List.of(key(), usesReplicas() ? "replicas" : "leaders"));
    arguments.addAll(addresses);
    return FailoverWriter.of(Scripts.run(sandbox, interpreter, file, arguments));
  }
}
